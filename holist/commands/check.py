import json
from pathlib import Path
from typing import Annotated

import typer

from holist.commands.options import AsJson
from holist_io.errors import BadInputError


def check(
    proofs: Annotated[
        str,
        typer.Argument(
            metavar="PROOFS", help="Proof logs, a script, a results file, or the folder of a run."
        ),
    ],
    strict: Annotated[
        bool,
        typer.Option("--strict", help="Assume nothing: load the library with these proofs in it."),
    ] = False,
    corpus: Annotated[
        str | None, typer.Option(help="The corpus whose theorems you trust.  [required]")
    ] = None,
    library: Annotated[
        str | None, typer.Option(help="What --strict loads.  [default: the corpus's, or complex]")
    ] = None,
    export: Annotated[
        Path | None, typer.Option(metavar="FILE.ml", help="Write the proofs that pass as a script.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Replay proofs through HOL Light's kernel."""
    from hol_light.checker import submission
    from holist import terminal
    from holist_io import storage
    from pipelines import campaign

    inside = storage.files_under(proofs)
    paths = {} if inside else {proofs: submission.ANY_PROOF}
    for folder, _, name in (path.rpartition("/") for path in inside):
        if name == campaign.PROOFS:
            source = campaign.Campaign(folder)
            paths[f"{folder}/{name}"] = (
                source.rules() if source.is_started else submission.ANY_PROOF
            )
    if not paths:
        raise BadInputError(f"there are no proofs to check in {proofs}")
    with (
        terminal.display() as progress,
        submission.opened(paths, corpus, progress, runs_text=not (strict or export)) as submitted,
    ):
        report = (
            submitted.check_strictly(library, progress) if strict else submitted.check(progress)
        )
        if export:
            submitted.export(report, export)
    used = submitted.corpus
    figures = report.figures() | {"corpus": used.location, "corpus_identity": used.identity}
    lines = [report.describe(), f"The corpus: {used.location}, with the digest {used.identity}"]
    for table in submitted.tables:
        figures |= table.figures()
        lines += table.describe()
    print(json.dumps(figures) if as_json else "\n".join(lines))
    raise typer.Exit(0 if report.is_sound else 1)
