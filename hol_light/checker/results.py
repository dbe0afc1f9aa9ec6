"""A results file: JSON Lines, with a header and then one row for each theorem attempted."""

import dataclasses
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, NamedTuple, get_args

from pydantic import BaseModel, Field, ValidationError

from hol_light.assistant.interface import Applied, ProofAssistant
from hol_light.checker import replay
from hol_light.checker.library_replay import LibraryChecker
from hol_light.checker.replay import Claim
from hol_light.corpus.corpus import Corpus
from hol_light.corpus.protocols import Protocol
from hol_light.proofs.log import Node, ProofLog, Step
from hol_light.syntax import tactics, terms
from hol_light.syntax.goals import Goal
from hol_light.syntax.tactics import ActionSet, Tactic
from holist_io import formats
from holist_io.errors import BadInputError
from holist_io.progress import Progress

FORMAT_VERSION = 2
"""It differs from 1 only in steps that are texts, so a file without any is written as 1."""
_DIGITS = "^[0-9]{1,19}$"


class Row(NamedTuple):
    fingerprint: int
    seconds: float
    proof: list[str] | None
    """These are tactic strings, depth first. None means that no proof was found."""

    @property
    def has_texts(self) -> bool:
        return any(step.partition(" ")[0] in tactics.TEXTS for step in self.proof or ())


class _StoredHeader(BaseModel, extra="allow"):
    protocol: Protocol = "holist"
    tactics: ActionSet = "extended"


class _StoredRow(BaseModel, strict=True):
    fingerprint: Annotated[int, Field(ge=0, lt=10**19)] | Annotated[str, Field(pattern=_DIGITS)]
    seconds: float = Field(ge=0, allow_inf_nan=False)
    proof: list[str] | None


class Results(NamedTuple):
    header: Mapping[str, Any]
    rows: Mapping[int, Row]
    """The keys are line numbers."""

    def figures(self) -> dict[str, Any]:
        keys = ("model", "policy", "protocol", "tactics")
        names = {key: self.header[key] for key in keys if key in self.header}
        return {"attempted": len({row.fingerprint for row in self.rows.values()})} | names

    def describe(self) -> Iterator[str]:
        figures = {"model": None, "policy": None} | self.figures()
        yield (
            "Of {attempted} theorems attempted: {protocol} protocol, {tactics} tactics."
            " The header names the policy {policy!r} and the model {model!r}."
        ).format(**figures)
        if (stated := self.header.get("theorems", len(self.rows))) != len(self.rows):
            yield f"This is not the whole file, whose header says {stated}."


def encode(header: Mapping[str, Any], rows: Sequence[Row]) -> bytes:
    version = FORMAT_VERSION if any(row.has_texts for row in rows) else 1
    first = {"format": version, **header, "theorems": len(rows)}
    return "".join(f"{json.dumps(row)}\n" for row in (first, *map(Row._asdict, rows))).encode()


def is_one(text: str) -> bool:
    """Whether the text is a results file, rather than proof logs or a script."""
    return text.lstrip().startswith("{")


def decode(text: str, name: str) -> Results:
    header, rows = None, {}
    for number, line in enumerate(text.split("\n"), start=1):
        if not line.strip():
            continue
        place = f"{name}, line {number}"
        try:
            found = json.loads(line)
        except (ValueError, RecursionError) as error:
            raise BadInputError(f"{place}: not JSON: {getattr(error, 'msg', error)}") from error
        if header is None:
            header = _header(found, place)
        else:
            rows[number] = _row(found, place)
    return Results(header or {}, rows)


def claims(
    hol: ProofAssistant,
    corpus: Corpus,
    results: Results,
    progress: Progress,
    library: LibraryChecker | None = None,
) -> Iterator[Claim]:
    """Yields a claim for each proof, and a flawed one for any other row that bends the rate."""
    terms.allow_deep_recursion()
    first_lines: dict[int, int] = {}
    for done, (line, row) in enumerate(results.rows.items(), start=1):
        progress("Reading", done, len(results.rows))
        try:
            if (first := first_lines.setdefault(row.fingerprint, line)) != line:
                raise BadInputError(f"line {first} has the same theorem")
            if reason := replay.objection_to_theorem(row.fingerprint, corpus):
                raise BadInputError(reason)
            if row.proof is not None:
                own = library.at(row.fingerprint) if library and row.has_texts else hol
                claim = Claim.of(log_of(own, corpus, results.header, row))
                yield dataclasses.replace(claim, line=line)
        except (BadInputError, RecursionError) as error:
            yield Claim(row.fingerprint, Goal(""), None, str(error), line)


def log_of(hol: ProofAssistant, corpus: Corpus, header: Mapping[str, Any], row: Row) -> ProofLog:
    """Turns a row's proof into a proof log. The kernel has yet to replay it."""
    steps = []
    for number, text in enumerate(row.proof or (), start=1):
        try:
            steps.append(tactics.parse(text, with_texts=True))
        except BadInputError as error:
            raise BadInputError(f"step {number}: {error}") from error
    rules = header["protocol"], header["tactics"]
    if reason := replay.objection_to_steps(steps, row.fingerprint, corpus, *rules):
        raise BadInputError(reason)
    nodes, rest = list[Node](), enumerate(steps, start=1)
    _add_nodes(hol, Goal(corpus[row.fingerprint].conclusion), rest, nodes)
    if extra := next(rest, None):
        raise BadInputError(f"step {extra[0]} has no goal left")
    return ProofLog(row.fingerprint, tuple(nodes))


def _header(found: object, place: str) -> dict[str, Any]:
    if not isinstance(found, dict) or "fingerprint" in found:
        raise BadInputError(f"{place}: a results file must begin with its header")
    formats.require_readable(place, found.get("format", 1), FORMAT_VERSION)
    try:
        return _StoredHeader.model_validate(found).model_dump()
    except ValidationError as error:
        key = str(error.errors()[0]["loc"][0])
        choices = " or ".join(get_args(_StoredHeader.model_fields[key].annotation))
        raise BadInputError(f"{place}: the header's `{key}` must be {choices}") from error


def _row(found: object, place: str) -> Row:
    try:
        row = _StoredRow.model_validate(found)
    except ValidationError as error:
        needed = "a `fingerprint`, `seconds`, and a `proof` of strings or null"
        raise BadInputError(f"{place}: a row needs {needed}") from error
    return Row(int(row.fingerprint), row.seconds, row.proof)


def _add_nodes(
    hol: ProofAssistant, goal: Goal, steps: Iterator[tuple[int, Tactic]], nodes: list[Node]
) -> int:
    """Runs the steps, which alone tells which subgoal each is for. Returns the goal's position."""
    if (step := next(steps, None)) is None:
        raise BadInputError("the proof leaves open subgoals")
    outcome = hol.apply(goal, step[1], replay.TIME_LIMIT)
    if not isinstance(outcome, Applied):
        raise BadInputError(f"step {step[0]} fails: {outcome.reason}")
    position = len(nodes)
    nodes.append(Node(goal))
    subgoals = [_add_nodes(hol, subgoal, steps, nodes) for subgoal in outcome.subgoals]
    nodes[position] = Node(goal, (Step(step[1], tuple(subgoals)),))
    return position
