"""`holist report`, and the table of a run that `holist loop` prints too."""

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from holist.commands.options import AsJson
from holist_io import storage
from holist_io.errors import BadInputError

if TYPE_CHECKING:
    from pipelines.loop.work_directory import Run


def report(
    workdir: Annotated[
        str, typer.Option(metavar="DIR", help="A run's work directory, or an evaluation's --out.")
    ],
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="[default: DIR/report.html]")
    ] = None,
    as_json: AsJson = False,
    proofs: Annotated[
        str | None,
        typer.Option(
            metavar="FILE.jsonl", help="Only write a run's training proofs, as a results file."
        ),
    ] = None,
) -> None:
    """Write one HTML page about a run or an evaluation. With --json, only print its figures."""
    from holist import terminal
    from pipelines import summaries
    from pipelines.campaign import Campaign
    from pipelines.loop import work_directory
    from pipelines.report import figures

    if proofs is not None:
        if out or as_json:
            raise BadInputError("--proofs goes with neither --out nor --json")
        _pass_on(work_directory.existing(workdir), storage.absolute(proofs))
        return
    evaluation = Campaign(storage.absolute(workdir))
    if evaluation.is_started and not evaluation.is_checked:
        raise BadInputError(f"the evaluation in {evaluation.folder} has not finished")
    run = None if evaluation.is_started else work_directory.existing(workdir)
    found = figures.of_run(run) if run else summaries.of_evaluation(evaluation)
    if out or not as_json:
        path = storage.absolute(out or f"{evaluation.folder}/report.html")
        with terminal.display() as progress:
            from pipelines.report import page

            text = page.of_run(run, progress) if run else page.of_evaluation(evaluation, progress)
        _write(path, text.encode(), "; give --out")
    if as_json:
        print(json.dumps(found))
        return
    if run:
        show(run)
    else:
        print(f"{rates(found)}\n{summaries.prover_in_words(found)}")
    print(f"The report: {path}")


def rates(figures: dict[str, Any]) -> str:
    """Puts an evaluation's rate in words, split by split. Splits mean nothing under the `user`
    protocol, whose model learned from none of them."""
    from holist import tables

    if figures["protocol"] == "user" or len(figures["splits"]) < 2:
        return f"Proved and checked: {tables.rate(figures)}"
    parts = (f"{split} {tables.rate(found)}" for split, found in figures["splits"].items())
    return f"Proved and checked: {'; '.join(parts)}"


def _pass_on(run: "Run", path: str) -> None:
    from hol_light.checker import results
    from pipelines.loop import inherited_proofs, work_directory

    if not work_directory.is_results_file(path):
        raise BadInputError(f"the name of a results file ends in .jsonl, unlike {path}")
    header, rows = inherited_proofs.passed_on(run)
    _write(path, results.encode(header, rows))
    print(f"Proofs of {sum(bool(row.proof) for row in rows)} of {len(rows)} theorems: {path}")


def _write(path: str, content: bytes, advice: str = "") -> None:
    try:
        storage.write(path, content)
    except OSError as error:
        raise BadInputError(f"cannot write {path}: {error.strerror}{advice}") from error


def show(run: "Run") -> None:
    """Prints a table with a row for each prover of the run."""
    from holist import tables
    from pipelines.report import figures

    found, rows = figures.of_run(run), []
    for alert in found["alerts"]:
        print(alert)
    if baseline := found["baseline"]:
        rows.append(["ASM_MESON_TAC []", "", "", tables.rate(baseline), ""])
    for entry in filter(None, (found["imitation"], *found["rounds"])):
        if entry["round"]:
            row = [f"round {entry['round']}", tables.rate(entry), str(entry["distinct_so_far"])]
        else:
            row = ["imitation" if entry["has_model"] else "tf-idf", "", ""]
        verdict = {True: "pushed", False: "refused", None: "unfinished"}[entry["pushed"]]
        if entry["pushed"] is not None and not entry["has_model"]:
            verdict = "none"
        if found["rollbacks"] and entry["round"] == found["pushed_round"]:
            verdict = "pushed, in use"
        validation = tables.rate(entry["validation"]) if entry["validation"] else ""
        rows.append([*row, validation, verdict])
        if entry.get("side"):
            rows.append(["  its side model", "", "", tables.rate(entry["side"]), ""])
        if control := entry.get("control"):
            gain = figures.gain_in_words(control)
            rows.append(["  its control", "", "", tables.rate(control), gain])
    tables.show(["", "training theorems", "distinct", "validation theorems", "model"], rows)
    print(
        "Kernel-checked proofs under the holist protocol, with 95% intervals. A theorem now gets"
        f" {run.config.round.in_words} in a round, and"
        f" {run.config.validation.in_words} in validation."
    )
