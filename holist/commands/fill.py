import json
import os
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from holist.commands.options import AsJson, Effort, ModelFolder, TimeLimit, Workers, budget
from holist_io.errors import BadInputError


def fill(
    file: Annotated[Path, typer.Argument(metavar="FILE.ml")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="[default: standard output]")
    ] = None,
    in_place: Annotated[bool, typer.Option("--in-place", help="Replace the file.")] = False,
    time_limit: TimeLimit = None,
    effort: Effort = None,
    model: ModelFolder = None,
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Put a proof in place of each CHEAT_TAC, and leave every other byte as it was."""
    from deephol.config import Budget
    from deephol.hammer.hammer import names_of, warning
    from deephol.models import store
    from holist import terminal
    from holist_io import storage, text_files, user_files
    from pipelines.beam import fill_holes

    if out and in_place:
        raise BadInputError("give --out or --in-place, not both")
    allowed, content = Budget(**budget(time_limit, effort)), text_files.read_bytes(file)
    loaded = store.load(storage.absolute(model) if model else store.SHIPPED)
    if target := (file if in_place else out):
        _require_writable(target := target.resolve())
    with terminal.display() as shown:
        filled = fill_holes.fill(file, content, loaded, allowed, workers, shown)
        for line, answer in filled.holes:
            if message := answer.advice or warning(answer.rests_on):
                shown.say(f"{file}, line {line}: {message}")
        count = sum(bool(answer.tactic) for _, answer in filled.holes)
        shown.say(f"Filled {count} of {len(filled.holes)} holes.")
    if as_json:
        rows = [
            {"line": line, "proof": answer.tactic, "rests_on": names_of(answer.rests_on)}
            | {"counterexample": answer.counterexample, "advice": answer.advice}
            for line, answer in filled.holes
        ]
        print(json.dumps({"holes": rows}), flush=True)
    elif not target:
        sys.stdout.buffer.write(filled.content)
        sys.stdout.flush()
    if target == file.resolve():
        if count:
            user_files.overwrite(target, filled.content, expected=content)
    elif target:
        user_files.overwrite(target, filled.content)
    shutil.rmtree(filled.searches, ignore_errors=True)
    raise typer.Exit(int(any(not a.tactic or a.rests_on for _, a in filled.holes)))


def _require_writable(path: Path) -> None:
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise BadInputError(f"cannot write to {path}")
