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
    from deephol.model import store
    from holist import terminal
    from holist_io import storage, text_files
    from pipelines import filling

    if out and in_place:
        raise BadInputError("give --out or --in-place, not both")
    allowed, content = Budget(**budget(time_limit, effort)), text_files.read_bytes(file)
    loaded = store.load(storage.absolute(model) if model else store.SHIPPED)
    if target := (file if in_place else out):
        _require_writable(target := target.resolve())
    with terminal.display() as shown:
        filled = filling.fill(file, content, loaded, allowed, workers, shown)
        for line, answer in filled.holes:
            if message := answer.advice or warning(answer.rests_on):
                shown.say(f"{file}, line {line}: {message}")
        count = sum(bool(answer.tactic) for _, answer in filled.holes)
        shown.say(f"Filled {count} of {len(filled.holes)} holes.")
    if target == file.resolve() and text_files.read_bytes(file) != content:
        _write(other := Path(f"{target}.filled"), filled.content)
        raise BadInputError(f"{file} has changed meanwhile, and is left alone: see {other}")
    if target and (count or target != file.resolve()):
        _write(target, filled.content)
    if as_json:
        rows = [
            {"line": line, "proof": answer.tactic, "rests_on": names_of(answer.rests_on)}
            | {"counterexample": answer.counterexample, "advice": answer.advice}
            for line, answer in filled.holes
        ]
        print(json.dumps({"holes": rows}))
    elif not target:
        sys.stdout.buffer.write(filled.content)
    raise typer.Exit(int(count < len(filled.holes)))


def _require_writable(path: Path) -> None:
    is_special = path.exists() and not path.is_file()
    places = [path] * path.exists() + [path.parent] * (not is_special)
    if path.is_dir() or not all(os.access(place, os.W_OK) for place in places):
        raise BadInputError(f"cannot write to {path}")


def _write(path: Path, content: bytes) -> None:
    """A file is replaced in one step, and keeps its permissions."""
    from holist_io import storage

    if path.exists() and not path.is_file():
        path.write_bytes(content)
        return
    with storage.publishing(str(path)) as draft, open(draft, "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
