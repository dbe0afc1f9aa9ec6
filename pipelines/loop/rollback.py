"""Making an earlier round's model the one in use."""

import importlib

from deephol.models import store
from hol_light import BadInputError
from holist_io import storage
from pipelines.loop.work_directory import Rollback, Run


def roll_back(run: Run, to: int | None) -> int:
    """Returns the round whose model is then in use: `to`, or else the one that the present model
    was trained from. The caller holds the run's lock."""
    ancestry, complete = run.ancestry(), run.complete_rounds()
    if to is None:
        if len(ancestry) < 2:
            raise BadInputError(f"{run.path} has no earlier pushed model to go back to")
        to = ancestry[-2].number
    models = {r.number: model for r in complete if (model := r.pushed_model())}
    if to not in (usable := [number for number in models if store.has_weights(models[number])]):
        cause = "`holist gc` has freed its model" if to in models else "it has pushed no model"
        choices = ", ".join(map(str, usable)) or "none"
        raise BadInputError(
            f"cannot go back to round {to}: {cause}. These rounds have one: {choices}"
        )
    if to != ancestry[-1].number:
        _set_aside_unfinished_round(run, len(complete))
        run.add_rollback(Rollback(after=complete[-1].number, source=ancestry[-1].number, to=to))
    if run.uses_tfx:
        importlib.import_module("pipelines.loop.lineage").record(run, complete[-1].number)
    return to


def _set_aside_unfinished_round(run: Run, number: int) -> None:
    """What it has trained comes from the model that is given up. The proofs that it found hold."""
    round_ = run.round(number)
    trained = (round_.model, round_.validation.folder, round_.push_folder, round_.control.folder)
    aside = f"{round_.folder}/superseded/{len(run.rollbacks())}"
    storage.remove(round_.stage_record("side"))
    for folder in trained:
        for path in storage.files_under(folder):
            storage.copy(path, aside + path.removeprefix(round_.folder))
        storage.remove_folder(folder)
