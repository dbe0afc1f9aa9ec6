import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from holist.commands.options import AsJson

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
    from hol_light import BadInputError
    from holist import terminal
    from holist_io import storage
    from pipelines.campaign import Campaign
    from pipelines.evaluation import summaries
    from pipelines.loop import work_directory
    from pipelines.report import figures, page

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
            text = page.of_run(run, progress) if run else page.of_evaluation(evaluation, progress)
        try:
            storage.write(path, text.encode())
        except OSError as error:
            raise BadInputError(f"cannot write {path}: {error.strerror}; give --out") from error
    if as_json:
        print(json.dumps(found))
        return
    if run:
        show(run)
    else:
        print(f"{rates(found)}\n{summaries.prover_in_words(found)}")
    print(f"The report: {path}")


def rates(figures: dict[str, Any]) -> str:
    """Of an evaluation. Splits mean nothing under `user`, whose model learned from none of them."""
    from holist import tables

    if figures["protocol"] == "user" or len(figures["splits"]) < 2:
        return f"Proved and checked: {tables.rate(figures)}"
    parts = (f"{split} {tables.rate(found)}" for split, found in figures["splits"].items())
    return f"Proved and checked: {'; '.join(parts)}"


def _pass_on(run: "Run", path: str) -> None:
    from hol_light import BadInputError
    from hol_light.checker import results
    from holist_io import storage
    from pipelines.loop import inherited_proofs, work_directory

    if not work_directory.is_results_file(path):
        raise BadInputError(f"the name of a results file ends in .jsonl, unlike {path}")
    header, rows = inherited_proofs.passed_on(run)
    try:
        storage.write(path, results.encode(header, rows))
    except OSError as error:
        raise BadInputError(f"cannot write {path}: {error.strerror}") from error
    print(f"Proofs of {sum(bool(row.proof) for row in rows)} of {len(rows)} theorems: {path}")


def show(workdir: "Run") -> None:
    from holist import tables
    from pipelines.report import figures

    found, rows = figures.of_run(workdir), []
    if baseline := found["baseline"]:
        rows.append(["ASM_MESON_TAC []", "", "", tables.rate(baseline), ""])
    for entry in filter(None, (found["imitation"], *found["rounds"])):
        is_round = entry["round"] > 0
        first = "tf-idf" if not entry["has_model"] else "imitation"
        verdict = {True: "pushed", False: "refused", None: "unfinished"}[entry["pushed"]]
        rows.append([
            f"round {entry['round']}" if is_round else first,
            tables.rate(entry) if is_round else "",
            str(entry["distinct_so_far"]) if is_round else "",
            tables.rate(entry["validation"]) if entry["validation"] else "",
            verdict if entry["has_model"] or entry["pushed"] is None else "none",
        ])  # fmt: skip
        if entry.get("side"):
            rows.append(["  its side model", "", "", tables.rate(entry["side"]), ""])
        if control := entry.get("control"):
            rows.append(
                ["  its control", "", "", tables.rate(control), figures.gain_in_words(control)]
            )
    tables.show(["", "training theorems", "distinct", "validation theorems", "model"], rows)
    print(
        "Kernel-checked proofs under the holist protocol, with 95% intervals. A theorem gets"
        f" {workdir.config.round.in_words} in a round, and"
        f" {workdir.config.validation.in_words} in validation."
    )
