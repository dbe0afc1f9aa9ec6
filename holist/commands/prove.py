import dataclasses
import json
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from holist.commands.options import (
    AsJson,
    Effort,
    LibraryOption,
    ModelFolder,
    TimeLimit,
    Using,
    budget,
    lemma_names,
)

if TYPE_CHECKING:
    from deephol.hammer.statements.input_text import Statement


def prove(
    statement: Annotated[
        str | None,
        typer.Argument(
            metavar="[STATEMENT]", help="In HOL Light's syntax.  [default: standard input]"
        ),
    ] = None,
    file: Annotated[Path | None, typer.Option(help="A file of statements.")] = None,
    corpus: LibraryOption = None,
    using: Using = None,
    time_limit: TimeLimit = None,
    effort: Effort = None,
    model: ModelFolder = None,
    allow_unfinished: Annotated[
        bool,
        typer.Option(
            "--allow-unfinished",
            help="Print a proof that rests on an unfinished lemma or an added axiom. The exit code"
            " is still 1.",
        ),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Find a proof, and print it for stock HOL Light."""
    from deephol.config import Budget
    from deephol.hammer.statement_prover import StatementProver
    from deephol.models import store
    from holist import terminal

    allowed = Budget(**budget(time_limit, effort))
    statements, loaded = _statements(statement, file), store.load(model or store.SHIPPED)
    with terminal.display() as shown:
        prover = StatementProver(statements, allowed, allow_unfinished, shown)
        results = prover.run(corpus or "core", loaded, lemma_names(using))
        proofs = [result.proof for result in results if result.proof]
        if len(statements) > 1:
            shown.say(f"Proved {len(proofs)} of {len(statements)} statements.")
    if as_json:
        print(json.dumps({"statements": list(map(dataclasses.asdict, results))}))
    else:
        for proof in proofs:
            print(proof + "\n" * (len(statements) > 1))
    if any(result.error for result in results):
        raise typer.Exit(2)
    raise typer.Exit(int(any(not result.proof or result.rests_on for result in results)))


def _statements(argument: str | None, file: Path | None) -> list["Statement"]:
    from deephol.hammer.statements.input_text import Source, statements
    from hol_light import BadInputError
    from holist_io import text_files

    if argument is not None and file is not None:
        raise BadInputError("give a statement or --file, not both")
    if argument and set(argument) & set("./") and os.path.isfile(argument):
        file = Path(argument)
    if file is not None:
        text = text_files.decode_loosely(text_files.read_bytes(file))
        return statements(Source(str(file), text), one_a_line=True)
    if argument in (None, "-"):
        if sys.stdin.isatty():
            print("Type statements, then Ctrl-D.", file=sys.stderr)
        text = text_files.decode_loosely(sys.stdin.buffer.read())
        return statements(Source("standard input", text), one_a_line=True)
    text = text_files.decode_loosely(os.fsencode(str(argument)))
    return statements(Source("the statement", text), one_a_line=False)
