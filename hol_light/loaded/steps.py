"""The steps of a proof as its author wrote them, each with its goal and its subgoals."""

import contextlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from hol_light.loaded.cursor import Cursor
from hol_light.loaded.library import LoadedLibrary
from hol_light.loaded.loader import LibraryTheorem
from hol_light.loaded.parser import PlacedError
from hol_light.loaded.process import ProcessGoneError, Response
from hol_light.native import phrases
from holist_io.errors import BadInputError


class TextStep(NamedTuple):
    """The goals are as the toplevel shows them."""

    goal: str
    tactic: str
    """With the proof's local definitions before it, if it uses one."""
    subgoals: list[str]


def run(
    library: LoadedLibrary,
    cursor: Cursor,
    theorem: LibraryTheorem,
    request: str,
    text: bytes,
    seconds: float,
) -> Response | None:
    """Runs a text on a theorem, by the request `trace` or `sketch`. Gives None if it cannot."""
    try:
        tree = library.parser.parse(text, library.steps[theorem.position - 1].dialect)
        with contextlib.closing(library.begin(cursor, theorem)[0]) as process:
            return process.request(request, str(seconds), payload=tree, timeout=30 + 20 * seconds)
    except (PlacedError, ProcessGoneError, BadInputError):
        return None


def of_proof(
    library: LoadedLibrary, cursor: Cursor, theorem: LibraryTheorem, proof: str, seconds: float
) -> list[TextStep] | None:
    """Gives the steps in the order in which each applies to the first goal that is left. Gives
    None if the text is no proof."""
    response = run(library, cursor, theorem, "trace", text := proof.encode(), seconds)
    if response is None or response.kind != "done" or any(response.rows("subgoal")):
        return None
    scopes = [tuple(map(int, row)) for row in response.rows("let")]
    return _depth_first(
        [
            TextStep(
                goal.strip("\n"),
                _tactic(text, int(start), int(end), scopes),
                [subgoal.strip("\n") for subgoal in subgoals],
            )
            for start, end, goal, *subgoals in response.rows("step")
        ]
    )


def _depth_first(steps: Sequence[TextStep]) -> list[TextStep]:
    """THEN runs a tactic on all subgoals before the next on any. A subgoal's own step is the first
    later one that has it as its goal and that is not taken."""
    by_goal = defaultdict[str, list[int]](list)
    for number, step in enumerate(steps):
        by_goal[step.goal].append(number)
    children, taken = dict[int, list[int]](), {0}
    for number, step in enumerate(steps):
        for subgoal in step.subgoals:
            later = (n for n in by_goal[subgoal] if n > number and n not in taken)
            if (child := next(later, None)) is not None:
                children.setdefault(number, []).append(child)
                taken.add(child)
    ordered, pending = [], [0]
    while pending:
        number = pending.pop()
        pending += reversed(children.get(number, ()))
        if steps[number].tactic != "ALL_TAC":
            ordered.append(steps[number])
    return ordered


def _tactic(text: bytes, start: int, end: int, scopes: Iterable[tuple[int, ...]]) -> str:
    tactic = _balanced(text, start, end)
    # From the innermost out, since a definition may use an earlier one.
    for first, body, _ in sorted(
        (s for s in scopes if s[1] <= start and end <= s[2]), reverse=True
    ):
        definition = text[first:body].decode(errors="replace").strip("( \t\r\n")
        names = next(phrases.split(definition.removesuffix("in"), "")).bound_names
        if not set(names).isdisjoint(token[0] for token in phrases.tokens(tactic)):
            tactic = f"{definition}\n{tactic}"
    return tactic


def _balanced(text: bytes, start: int, end: int) -> str:
    """The parser's place for an expression may leave out a parenthesis at either end."""
    part, depth, lowest = text[start:end].decode(errors="replace").strip(), 0, 0
    for token in phrases.tokens(part):
        depth += {"(": 1, ")": -1}.get(token[0], 0)
        lowest = min(lowest, depth)
    return "(" * -lowest + part + ")" * (depth - lowest)
