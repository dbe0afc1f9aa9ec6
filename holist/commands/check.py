import json
from pathlib import Path
from typing import Annotated

import typer

from holist.commands.options import AsJson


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
    corpus: Annotated[str | None, typer.Option(help="[default: the one that PROOFS names]")] = None,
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
    paths = (
        [path for path in inside if path.endswith(f"/{campaign.PROOFS}")] if inside else [proofs]
    )
    with terminal.display() as progress, submission.opened(paths, corpus, progress) as submitted:
        report = (
            submitted.check_strictly(library, progress) if strict else submitted.check(progress)
        )
        if export:
            submitted.export(report, export)
    figures, lines = report.figures(), [report.describe()]
    for table in submitted.tables:
        figures |= table.figures()
        lines += table.describe()
    print(json.dumps(figures) if as_json else "\n".join(lines))
    raise typer.Exit(0 if report.is_sound else 1)
