"""`holist verify` checks proofs that are written as HOL Light text."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from holist.commands.options import AllowUnconfined, LibraryOption, Workers
from holist_io.errors import BadInputError


def verify(
    attempts: Annotated[
        Path,
        typer.Argument(
            metavar="ATTEMPTS.jsonl",
            help='A JSON object a line, with "proof", and "theorem" or "statement".',
        ),
    ],
    corpus: LibraryOption = None,
    time_limit: Annotated[float, typer.Option(help="CPU seconds for each attempt.")] = 60.0,
    workers: Workers = None,
    allow_unfinished: Annotated[
        bool,
        typer.Option(
            "--allow-unfinished", help="Accept proofs that use the library's unfinished lemmas."
        ),
    ] = False,
    allow_unconfined: AllowUnconfined = False,
) -> None:
    """Check proofs that are written as text, and print a JSON line for each."""
    import hol_light
    from hol_light.loaded.attempts import require_time_limit
    from holist import terminal
    from holist_io import text_files

    require_time_limit(time_limit)
    lines = text_files.decode_loosely(text_files.read_bytes(attempts)).split("\n")
    if lines[0].count("\0") > 1:
        text_files.checked(lines[0], str(attempts))
    rows = [_row(line, number) for number, line in enumerate(lines, start=1) if line.strip()]
    with (
        terminal.display() as shown,
        hol_light.load(
            corpus or "core", workers=workers, allow_unconfined=allow_unconfined, progress=shown
        ) as library,
    ):
        proved, options = 0, {"allow_unfinished": allow_unfinished, "progress": shown}
        for row in hol_light.verify(library, rows, time_limit, **options):  # type: ignore[arg-type]
            shown.output(json.dumps(row))
            proved += row["proved"]
        shown.say(f"Proved {proved:,} of {len(rows):,}.")


def _row(line: str, number: int) -> dict[str, Any] | BadInputError:
    try:
        line.encode()
        row = json.loads(line.strip(), strict=False)
    except UnicodeError:
        return BadInputError(f"line {number} is not Unicode text; save the file as UTF-8")
    except (ValueError, RecursionError) as error:
        return BadInputError(f"line {number} is not JSON: {error}")
    return row if isinstance(row, dict) else BadInputError(f"line {number} is not a JSON object")
