"""Finding the files of a run that no later round, night, report or rollback will read."""

from collections.abc import Iterable, Iterator

from deephol.models import store
from holist_io import storage
from pipelines.campaign import Campaign
from pipelines.loop import validation
from pipelines.loop.work_directory import Round, Run

_Files = dict[str, int]


def find(run: Run, keep: int) -> dict[str, _Files]:
    """Returns the files with their sizes, by kind. The caller holds the run's lock.

    These models stay: the first, the best, the last `keep` that lead to the one in use, and the
    last `keep` that were pushed at all. Of any other, the manifest stays.
    """
    complete = run.complete_rounds()
    rounds = [r for main in complete for r in (main, main.side, main.control)]
    campaigns = [run.baseline, *(run.inherited(n).proving for n in range(len(run.config.inherit)))]
    campaigns += (c for r in rounds for c in (r.proving, r.subgoals, r.validation))
    others = (Campaign(f) for r in complete for f in storage.glob(f"{r.folder}/validation-*"))
    checked = [campaign for campaign in (*campaigns, *others) if campaign.is_checked]
    kept = {round_.folder for round_ in _needed(run, keep)}
    old = [f for r in rounds if r.folder not in kept for f in (r.model, r.push_folder)]
    set_aside = [f"{c.folder}/superseded" for c in checked]
    set_aside += (f"{round_.folder}/superseded" for round_ in complete)
    # A finished pipeline's copies of a model. The lineage needs only their records.
    copies = [f"{run.tfx}/Trainer", f"{run.tfx}/Pusher"]
    return {
        "search graphs": _sizes(campaign.attempts for campaign in checked),
        "old models": {p: n for p, n in _sizes(old).items() if not p.endswith(store.MANIFEST)},
        "TFX's copies of models": _sizes(copies),
        "work that was superseded": _sizes(set_aside),
        "the libraries' log": _sizes([run.log]),
    }


def _needed(run: Run, keep: int) -> Iterator[Round]:
    complete, ancestry = run.complete_rounds(), run.ancestry()
    pushed = [round_ for round_ in complete if round_.pushed_model()]
    best = validation.best_round(run.at(len(complete) - 1), ancestry)
    for round_ in (*complete[:1], *ancestry[-keep:], *pushed[-keep:], *filter(None, [best])):
        yield from (round_, round_.control)
    yield from [round_.side for round_ in complete if round_.side.has_model][-1:]


def _sizes(paths: Iterable[str]) -> _Files:
    return {file: size for path in paths for file, size in storage.sizes_under(path).items()}
