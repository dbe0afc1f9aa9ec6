"""`holist validate`, which is the nightly validation of a run's pushed model."""

import datetime
import json
from typing import Annotated, Any, Literal

import typer

from holist.commands.options import AsJson, Workdir, errors_as_json


def validate(
    workdir: Workdir,
    label: Annotated[
        str | None, typer.Option(help="Its name in the history.  [default: today's date]")
    ] = None,
    step: Annotated[
        Literal["search", "check", "replay", "judge"] | None,
        typer.Option(help="Only this one, as a scheduler does."),
    ] = None,
    has_notifier: Annotated[
        bool, typer.Option("--notified", help="Whatever runs this tells a person if it fails.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Compare a run's pushed model with the one before, and replay stored proofs. Exits with 1 if
    the model is worse or a proof fails."""
    with errors_as_json(as_json):
        entry = _run(workdir, label or datetime.date.today().isoformat(), step, has_notifier)
    if as_json:
        print(json.dumps(entry))
    elif "passed" in entry:
        print(_describe(entry))
    raise typer.Exit(0 if entry.get("passed", True) else 1)


def _run(workdir: str, label: str, step: str | None, has_notifier: bool) -> dict[str, Any]:
    from holist import terminal
    from holist_io import disks, locks
    from pipelines.loop import nightly, work_directory

    night = nightly.Night(run := work_directory.existing(workdir), label)
    with (
        disks.naming_a_full_one(run.path),
        locks.exclusive(run.nightly, "validation"),
        terminal.display(run.log) as progress,
    ):
        if not has_notifier:
            progress.say(nightly.NO_NOTIFIER)
        if entry := night.entry:
            return entry if step in (None, "judge") else {"label": label, "step": step}
        if step in (None, "search", "check"):
            from pipelines.beam.runner import BeamRunner

            runner = BeamRunner(run.config.workers, run.config.beam_options, progress)
        if step in (None, "search"):
            night.start(has_notifier)
            night.search(runner)
        if step in (None, "check"):
            night.check(runner)
        if step in (None, "replay"):
            night.replay(progress)
        return night.judge() if step in (None, "judge") else night.figures(str(step))


def _describe(entry: dict[str, Any]) -> str:
    from holist import tables

    model = f"the model {entry['model']} of round {entry['round']}"
    lines = [f"{entry['label']}: {model} proves {tables.rate(entry)}."]
    if entry.get("previous"):
        lines.append(
            f"Against that of round {entry['previous_round']}, it gains {entry['gained']} theorems"
            f" and loses {entry['lost']}."
        )
    if entry.get("replayed"):
        lines.append(f"{entry['replayed']} stored proofs replay from the definitions.")
    return "\n".join([*lines, *(f"Failed: {reason}." for reason in entry.get("reasons", ()))])
