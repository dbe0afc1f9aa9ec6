"""`holist fill` puts proofs in place of the holes of a file or a project."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from holist.commands.options import (
    AsJson,
    Effort,
    ModelFolder,
    TimeLimit,
    Using,
    Workers,
    budget,
    lemma_names,
)
from holist_io.errors import BadInputError


def fill(
    file: Annotated[Path, typer.Argument(metavar="FILE.ml")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="[default: standard output]")
    ] = None,
    in_place: Annotated[
        bool, typer.Option("--in-place", help="Change the file, and your files that it loads.")
    ] = False,
    load: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="Load this first. It may be repeated.")
    ] = None,
    line: Annotated[int | None, typer.Option(min=1, help="Try only the hole on this line.")] = None,
    repair: Annotated[
        bool, typer.Option("--repair", help="Take a proof that fails for a hole.")
    ] = False,
    using: Using = None,
    time_limit: TimeLimit = None,
    effort: Effort = None,
    model: ModelFolder = None,
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Put a proof in place of each CHEAT_TAC, and leave every other byte as it was."""
    from deephol.config import Budget
    from deephol.hammer.hole_filler import FillRequest
    from deephol.models import store
    from holist import fill_results, terminal
    from holist_io import storage, user_files
    from pipelines.beam import fill_holes

    if out and in_place:
        raise BadInputError("give --out or --in-place, not both")
    request = FillRequest(
        file=file,
        budget=Budget(**budget(time_limit, effort)),
        model=store.load(storage.absolute(model) if model else store.SHIPPED).folder,
        load=tuple(load or ()),
        line=line,
        repair=repair,
        is_project=in_place,
        using=lemma_names(using),
    )
    if out:
        user_files.require_writable(out.resolve())
    with terminal.display() as shown:
        filled = fill_holes.fill(request, workers, shown)
        for message in fill_results.messages(filled, file):
            shown.say(message)
    if as_json:
        print(json.dumps({"holes": fill_results.rows(filled)}), flush=True)
    elif not (out or in_place):
        sys.stdout.buffer.write(filled.after[file.resolve()])
        sys.stdout.flush()
    if in_place or (out and out.resolve() == file.resolve()):
        fill_results.write(filled)
    elif out:
        user_files.overwrite({out.resolve(): filled.after[file.resolve()]})
    raise typer.Exit(0 if fill_results.is_finished(filled) else 1)
