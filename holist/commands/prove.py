import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from holist.commands.options import AsJson, Effort, ModelFolder, TimeLimit, budget

if TYPE_CHECKING:
    from deephol.config import Budget
    from deephol.hammer.hammer import Hammer
    from deephol.statements.sources import Statement
    from holist.terminal import Display


def prove(
    statement: Annotated[
        str | None,
        typer.Argument(
            metavar="[STATEMENT]", help="In HOL Light's syntax.  [default: standard input]"
        ),
    ] = None,
    file: Annotated[Path | None, typer.Option(help="A file of statements.")] = None,
    corpus: Annotated[
        str | None,
        typer.Option(
            help="A library for its theorems and notation: a built corpus, starter, complex or"
            " FILE.ml.  [default: the core]"
        ),
    ] = None,
    time_limit: TimeLimit = None,
    effort: Effort = None,
    model: ModelFolder = None,
    as_json: AsJson = False,
) -> None:
    """Find a proof, and print it for stock HOL Light."""
    from deephol.config import Budget
    from deephol.hammer.hammer import Hammer
    from deephol.model import store
    from hol_light.corpus.building import open_or_build
    from holist import terminal

    allowed = Budget(**budget(time_limit, effort))
    statements, loaded, results = (
        _statements(statement, file),
        store.load(model or store.SHIPPED),
        [],
    )
    with (
        terminal.display() as shown,
        Hammer(open_or_build(corpus or "core", shown, is_quick=True), loaded, shown) as hammer,
    ):
        for result in _results(hammer, statements, allowed, shown):
            results.append(result)
            if result["proof"] and not as_json:
                shown.output(result["proof"] + "\n" * (len(statements) > 1))
        proved = sum(bool(result["proof"]) for result in results)
        if len(statements) > 1:
            shown.say(f"Proved {proved} of {len(statements)} statements.")
    if as_json:
        print(json.dumps({"statements": sorted(results, key=lambda result: result["line"])}))
    raise typer.Exit(
        2 if any(result["error"] for result in results) else int(proved < len(results))
    )


def _statements(argument: str | None, file: Path | None) -> list["Statement"]:
    from deephol.statements.sources import Source, statements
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


def _results(
    hammer: "Hammer", statements: list["Statement"], allowed: "Budget", shown: "Display"
) -> Iterator[dict[str, Any]]:
    """All are read before any is searched for, so that no mistake is reported late."""
    from deephol.hammer.hammer import Solved, names_of, warning
    from deephol.statements import reading
    from hol_light import BadInputError
    from hol_light.checker import export
    from hol_light.corpus import scenes
    from hol_light.native import installation

    names = [found.name for entry in hammer.corpus.declaring() for found in entry.declarations]
    goals = []
    for statement in statements:
        line = statement.source.line_of(statement.words[0].at)
        result: dict[str, Any] = {"line": line, "proof": None, "error": None, "advice": None}
        result |= {"rests_on": [], "counterexample": None}
        try:
            goal = reading.goal_of(hammer.checker, statement)
        except BadInputError as error:
            shown.say(f"holist: {error}")
            yield result | {"error": str(error), "warnings": []}
            continue
        result["warnings"] = list(reading.warnings(statement, goal, names))
        for text in result["warnings"]:
            shown.say(text)
        goals.append((statement, goal, result))
    corpus, home = hammer.corpus, installation.find().directory
    for done, (statement, goal, result) in enumerate(goals):
        shown("Searching", done, len(goals))
        scene = scenes.for_statement(corpus, goal.conclusion, statement.name, home)
        if scene.before != hammer.scene.before:
            hammer.turn_to(corpus, scene)
        found = hammer.solve(goal, allowed)
        place = f" for line {result['line']}" * (len(statements) > 1)
        if not isinstance(found, Solved):
            shown.say(found.explained(allowed, place))
            yield result | {"advice": found.advice, "counterexample": found.counterexample}
            continue
        if found.rests_on:
            result["warnings"].append(warning(found.rests_on, place))
            shown.say(result["warnings"][-1])
        quoted = reading.quotation(hammer.checker, statement, goal)
        text = export.expression(quoted, hammer.written(found.proof))
        binding = f"let {statement.name} = " * bool(statement.name)
        yield result | {"proof": f"{binding}{text};;", "rests_on": names_of(found.rests_on)}
