"""A results file: JSON Lines, with a header and then one row for each theorem attempted."""

import dataclasses
import json
import math
import re
import typing
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from hol_light.assistant.interface import Applied, ProofAssistant
from hol_light.checker import replay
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

FORMAT_VERSION = 1
_CHOICES = {"protocol": typing.get_args(Protocol), "tactics": typing.get_args(ActionSet)}


class Row(NamedTuple):
    fingerprint: int
    seconds: float
    proof: list[str] | None
    """Tactic strings, depth first."""


class Results(NamedTuple):
    header: Mapping[str, Any]
    rows: Mapping[int, Row]
    """By line."""

    def figures(self) -> dict[str, Any]:
        keys = ("model", "policy", *_CHOICES)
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
    first = {"format": FORMAT_VERSION, **header, "theorems": len(rows)}
    return "".join(f"{json.dumps(row)}\n" for row in (first, *map(Row._asdict, rows))).encode()


def is_one(text: str) -> bool:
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
    hol: ProofAssistant, corpus: Corpus, results: Results, progress: Progress
) -> Iterator[Claim]:
    """One for each proof, and a flawed one for each other row that could bend the rate."""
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
                claim = Claim.of(log_of(hol, corpus, results.header, row))
                yield dataclasses.replace(claim, line=line)
        except (BadInputError, RecursionError) as error:
            yield Claim(row.fingerprint, Goal(""), None, str(error), line)


def log_of(hol: ProofAssistant, corpus: Corpus, header: Mapping[str, Any], row: Row) -> ProofLog:
    """Of a row with a proof. The kernel has yet to replay it."""
    steps = []
    for number, text in enumerate(row.proof or (), start=1):
        try:
            steps.append(tactics.parse(text))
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
    header = {"protocol": "holist", "tactics": "extended"} | found
    for key, choices in _CHOICES.items():
        if header[key] not in choices:
            raise BadInputError(f"{place}: the header's `{key}` must be {' or '.join(choices)}")
    return header


def _row(found: object, place: str) -> Row:
    match found:
        case {
            "fingerprint": int() | str() as fingerprint,
            "seconds": int() | float() as seconds,
            "proof": None | list() as proof,
        } if (
            re.fullmatch("[0-9]{1,19}", str(fingerprint))
            and 0 <= seconds < math.inf
            and all(isinstance(step, str) for step in proof or ())
        ):
            return Row(int(fingerprint), seconds, proof)
    raise BadInputError(
        f"{place}: a row needs a `fingerprint`, `seconds`, and a `proof` of strings or null"
    )


def _add_nodes(
    hol: ProofAssistant, goal: Goal, steps: Iterator[tuple[int, Tactic]], nodes: list[Node]
) -> int:
    """Only running the steps tells which subgoal each is for. Gives the goal's position."""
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
