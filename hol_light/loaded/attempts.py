"""Starting a proof in a fork of a library, and applying texts to it there."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hol_light.assistant.interface import MAX_SECONDS, MIN_SECONDS
from hol_light.loaded.parser import Dialect, Parser, PlacedError
from hol_light.loaded.process import LibraryProcess, ProcessGoneError, Response
from holist_io.errors import BadInputError, SetupError

MAX_TEXT_BYTES = 1_000_000
MEMORY_MB, STACK_MB = 2048, 256
_SPACES = str.maketrans("\N{NO-BREAK SPACE}", " ")


class Hypothesis(NamedTuple):
    label: str
    """Empty if it has none."""
    statement: str


@dataclass(frozen=True)
class PrintedGoal:
    """A goal in HOL Light's syntax. As a string it is what the toplevel would show."""

    text: str
    conclusion: str
    hypotheses: tuple[Hypothesis, ...]
    """The oldest first, as HOL Light numbers them."""

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class TextError:
    """Why a text was not applied."""

    reason: str
    line: int | None = None
    column: int | None = None
    """Both count from 1. They are None if the error has no place in the text."""
    goals: tuple[PrintedGoal, ...] = ()
    """The goal that the failing step was given, if it came that far."""
    is_timeout: bool = False

    def __str__(self) -> str:
        return (
            f"line {self.line}, column {self.column}: {self.reason}" if self.line else self.reason
        )


class Advance(NamedTuple):
    goals: tuple[PrintedGoal, ...]
    axioms: tuple[int, ...]
    """Once no goal is left, the numbers of the added axioms that the kernel's theorem rests on."""


def confine(process: LibraryProcess, allow_unconfined: bool) -> None:
    is_confined = process.request("confine", str(MEMORY_MB), str(STACK_MB)).fields == ["true"]
    if not (is_confined or allow_unconfined):
        raise SetupError(
            "this system has no seccomp, so it cannot keep a tactic's text from files and sockets;"
            " give --allow-unconfined, or allow_unconfined=True, to run texts all the same"
        )


def start(process: LibraryProcess, statement: str, sexp: str) -> Advance:
    """Takes the statement as text, as an S-expression, or as both. Raises BadInputError."""
    if len(statement) > MAX_TEXT_BYTES:
        raise BadInputError(f"the statement is over the limit of {MAX_TEXT_BYTES:,} characters")
    if quoted := re.fullmatch(r"\s*`([^`]*)`\s*", statement):
        statement = quoted[1]
    outcome = _outcome(process, ("start", statement.translate(_SPACES), sexp), b"", b"", 30)
    if isinstance(outcome, TextError):
        raise BadInputError(f"the statement is refused: {outcome}")
    return outcome


def apply(
    process: LibraryProcess, parser: Parser, dialect: Dialect, text: str, time_limit: float
) -> Advance | TextError:
    """After an error the process is of no more use."""
    require_time_limit(time_limit)
    content = text.translate(_SPACES).encode(errors="replace")
    if len(content) > MAX_TEXT_BYTES:
        return TextError(f"the text is over the limit of {MAX_TEXT_BYTES:,} bytes")
    try:
        tree = parser.parse(content.rstrip().removesuffix(b";;"), dialect)
    except PlacedError as error:
        return _text_error(error, content)
    return _outcome(process, ("apply",), tree, content, time_limit)


def require_time_limit(seconds: float) -> None:
    if not MIN_SECONDS <= seconds <= MAX_SECONDS:
        raise BadInputError(f"the time limit must be from 1 ms to {MAX_SECONDS:g} s")


def _outcome(
    process: LibraryProcess, request: Sequence[str], tree: bytes, content: bytes, seconds: float
) -> Advance | TextError:
    try:
        # A limit on CPU time does not end a process that is stopped or waits.
        fields, patience = (request[0], str(seconds), *request[1:]), 30 + 20 * seconds
        response = process.request(*fields, payload=tree, timeout=patience)
    except ProcessGoneError:
        return TextError("HOL Light ran out of memory or stack, or was killed")
    if response.kind == "timeout":
        return TextError(f"it takes more than {seconds:g} s", is_timeout=True)
    if response.kind == "failed":
        return _text_error(PlacedError(*response.fields), content, _goals(response))
    return Advance(_goals(response), tuple(map(int, response.fields[0].split())))


def _goals(response: Response) -> tuple[PrintedGoal, ...]:
    return tuple(
        PrintedGoal(text.strip("\n"), conclusion, tuple(map(Hypothesis, rest[::2], rest[1::2])))
        for text, conclusion, *rest in response.rows("subgoal")
    )


def _text_error(
    error: PlacedError, content: bytes, goals: tuple[PrintedGoal, ...] = ()
) -> TextError:
    if error.start < 0:
        return TextError(error.reason, goals=goals)
    lines = content[: error.start].decode(errors="replace").split("\n")
    return TextError(error.reason, len(lines), len(lines[-1]) + 1, goals)
