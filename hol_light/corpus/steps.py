"""Turning the steps that native/ocaml/logging/holist_log.ml reports into a proof log."""

from collections.abc import Callable
from dataclasses import replace

from hol_light.proofs.log import OTHER, Node, ProofLog, Step
from hol_light.protos.proof_assistant_pb2 import Theorem
from hol_light.syntax import normal_form, tactics
from hol_light.syntax.goals import Goal
from hol_light.syntax.tactics import (
    Argument,
    Assumption,
    Conversion,
    Premise,
    Tactic,
    TheoremArgument,
)

EVENTS = ("term", "step", "node")


class ArrivingProof:
    def __init__(self, fingerprint: Callable[[int], int]) -> None:
        """`fingerprint` is that of an entry, by the loader's number for it."""
        self._fingerprint = fingerprint
        self._terms: list[str] = []
        self._steps: list[list[str]] = []
        self._nodes: list[tuple[str, list[list[str]]]] = []

    def __bool__(self) -> bool:
        return bool(self._nodes)

    def take(self, fields: list[str]) -> None:
        match fields:
            case ["term", text]:
                self._terms.append(text)
            case ["step", *step]:
                self._steps.append(step)
            case ["node", goal]:
                self._nodes.append((goal, self._steps))
                self._steps = []

    def log(self, entry: Theorem, statement: str) -> ProofLog:
        # The statement goes first, so that the proof's type variables get its numbers.
        renumber = normal_form.TypeNumbering()
        renumber(statement)
        terms = [entry.conclusion if text == statement else renumber(text) for text in self._terms]
        goals = []
        for numbers, _ in reversed(self._nodes):
            conclusion, *hypotheses = (terms[int(number)] for number in numbers.split())
            goals.append(Goal(conclusion, tuple(hypotheses)))

        def step(goal: Goal, fields: list[str]) -> Step:
            name, children, *arguments = fields
            subgoals = tuple(len(goals) - 1 - int(child) for child in children.split())
            tactic = Tactic(name, tuple(self._argument(text, terms) for text in arguments))
            found = Step(tactic, subgoals)
            if name == OTHER and len(subgoals) == 1:
                return replace(found, tactic=_popping(goal, goals[subgoals[0]]) or tactic)
            return found

        nodes = (
            Node(goal, tuple(step(goal, fields) for fields in steps))
            for goal, (_, steps) in zip(goals, reversed(self._nodes), strict=True)
        )
        return ProofLog(entry.fingerprint, tuple(nodes))

    def _argument(self, text: str, terms: list[str]) -> Argument:
        letter, body = text[0], text[1:]
        match letter:
            case "T":
                return self._theorem(tactics.parse_logged(letter, body), terms)
            case "L":
                return tuple(self._theorem(t, terms) for t in tactics.parse_logged(letter, body))
            case "t":
                return terms[int(body)]
            case "w":
                return body
            case "c" | "k":
                return Conversion(tuple(body.split()))
        return None

    def _theorem(self, theorem: TheoremArgument, terms: list[str]) -> TheoremArgument:
        """The loader's numbers for entries and terms give way to the things themselves."""
        if isinstance(theorem, Premise):
            return Premise(self._fingerprint(theorem.fingerprint), theorem.flipped)
        if isinstance(theorem, Assumption):
            return theorem
        parts = tactics.mapped(
            theorem, lambda t: self._theorem(t, terms), lambda t: terms[int(t)] if t else ""
        )
        # A tactic string has no way to quote a backquote.
        is_lost = any("`" in term for term in tactics.terms_in(parts))
        return (
            tactics.infer(tactics.SOMEHOW, tuple(map(Premise, parts.sources)), "")
            if is_lost
            else parts
        )


def _popping(goal: Goal, subgoal: Goal) -> Tactic | None:
    """The step, if all that happened is that one hypothesis or all of them were taken away."""
    before, after = goal.hypotheses, subgoal.hypotheses
    if goal.conclusion != subgoal.conclusion:
        return None
    if len(after) == len(before) - 1:
        position = next((i for i, kept in enumerate(after) if kept != before[i]), len(after))
        if before[position + 1 :] == after[position:]:
            return Tactic("RAW_POP_TAC", (position,))
    return Tactic("RAW_POP_ALL_TAC") if before and not after else None
