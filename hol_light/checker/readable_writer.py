"""A proof as a person would write it: assumptions by their labels, and equal branches once."""

import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from hol_light.checker.tactic_writer import Writer
from hol_light.proofs.log import Proof
from hol_light.syntax import tactics, terms
from hol_light.syntax.goals import Goal
from hol_light.syntax.tactics import Assumption, Derived, Tactic

_LABEL = re.compile(r"[A-Za-z_][A-Za-z0-9_']*")
_LONGEST_QUOTED = 100
# These do the same whether the assumption that they use is dropped before them or after.
_CONSUMING = ("MP_TAC", "SUBST1_TAC", "MATCH_MP_TAC")


class _Node(NamedTuple):
    text: str
    children: tuple["_Node", ...]


@dataclass(frozen=True)
class ReadableWriter:
    """Its text should do what the proof does, but only a trial can tell. A step whose goal is not
    known names an assumption by its position."""

    plain: Writer
    labels: Mapping[str, str] = field(default_factory=dict)
    in_hand: Mapping[str, str] = field(default_factory=dict)
    """Both are by statement. A theorem in hand has an OCaml expression."""
    quoted: Callable[[str], str | None] = lambda statement: None
    """Gives a quotation of a statement, if it has one that reads back."""
    applies: Callable[[Goal, Tactic], bool] = lambda goal, tactic: True

    def proof(self, proof: Proof) -> str:
        """Writes it on one line."""
        terms.allow_deep_recursion()
        return _sequence(self._nodes(proof))

    def _nodes(self, proof: Proof) -> tuple[_Node, ...]:
        text, last = self._step(proof)
        children = tuple(node for subproof in last.subproofs for node in self._nodes(subproof))
        return (_Node(text, children),) if text else children

    def _step(self, proof: Proof) -> tuple[str, Proof]:
        """Writes its first step, and with that the second if it drops the assumption just used."""
        tactic, goal = proof.tactic, proof.goal
        if tactic.name == "RAW_POP_TAC" and isinstance(position := tactic.arguments[0], int):
            if _statement(goal, position) in self.in_hand:
                return "", proof
            taking = self._taking(goal, position, None, drops=True)
            return _applied(taking, "(K ALL_TAC)") if taking else self.plain.tactic(tactic), proof
        used = (t.position for t in tactics.theorems_in(tactic) if isinstance(t, Assumption))
        statements = {position: _statement(goal, position) for position in used}
        names = {p: self.in_hand[s] for p, s in statements.items() if s in self.in_hand}
        others = [position for position in statements if position not in names]
        if len(others) == 1 and not (self._has_labels(goal, others) and _is_a_list(tactic)):
            drops = tactic.name in _CONSUMING and _drops_next(proof, others[0])
            if text := self._with_one(proof, others[0], names, drops):
                return text, proof.subproofs[0] if drops else proof
        return self._with_several(proof, others, names), proof

    def _with_one(self, proof: Proof, position: int, names: dict[int, str], drops: bool) -> str:
        tactic, variable = proof.tactic, next(self._variables(proof.tactic))
        if not (taking := self._taking(proof.goal, position, tactic, drops=drops)):
            return ""
        if taking.startswith("UNDISCH_THEN") and tactic == Tactic(
            "MP_TAC", (Assumption(position),)
        ):
            return taking.replace("UNDISCH_THEN", "UNDISCH_TAC", 1)
        writer = replace(self.plain, assumptions=names | {position: variable})
        if functions := _composition(writer, tactic, Assumption(position)):
            is_bare = len(functions) == 1 and " " not in functions[0]
            text = functions[0] if is_bare else f"({' o '.join(functions)})"
        else:
            text = f"(fun {variable} -> {writer.tactic(tactic)})"
        return _applied(taking, text)

    def _taking(
        self, goal: Goal | None, position: int, tactic: Tactic | None, *, drops: bool
    ) -> str:
        """Gives the tactical that hands this assumption to a function, if there is one."""
        statement = _statement(goal, position)
        if self._has_labels(goal, [position]):
            return f'{"REMOVE_THEN" if drops else "USE_THEN"} "{self.labels[statement]}"'
        newer = [p for p in range(position) if _statement(goal, p) not in self.in_hand]
        if not newer:
            return "POP_ASSUM" if drops else "FIRST_ASSUM"
        if goal and tactic and not _is_a_list(tactic):
            instead = (_with_assumption(tactic, position, other) for other in newer)
            if not any(self.applies(goal, other) for other in instead):
                return "FIRST_X_ASSUM" if drops else "FIRST_ASSUM"
        return (
            f"UNDISCH_THEN {quotation}" if drops and (quotation := self._quoted(statement)) else ""
        )

    def _with_several(self, proof: Proof, positions: list[int], names: dict[int, str]) -> str:
        tactic, goal = proof.tactic, proof.goal
        labels = {
            p: self.labels[_statement(goal, p)] for p in positions if self._has_labels(goal, [p])
        }
        for position in set(positions) - set(labels):
            if quotation := self._quoted(_statement(goal, position)):
                names[position] = f"ASSUME {quotation}"
        rest = tuple(t for t in tactic.theorems if t not in set(map(Assumption, labels)))
        if labels and _is_a_list(tactic) and "{}" not in (name := self.plain.spelling(tactic)):
            remaining = tactic.with_list(rest)
            if set(map(Assumption, labels)).isdisjoint(tactics.theorems_in(remaining)):
                function = f"({name})" if " " in name else name
                head = f'HYP {function} "{" ".join(labels.values())}" '
                writer = replace(
                    self.plain, assumptions=names, renamed={**self.plain.renamed, tactic.name: head}
                )
                return writer.tactic(remaining)
        variables = dict(zip(labels, self._variables(tactic), strict=False))
        text = replace(self.plain, assumptions=names | variables).tactic(tactic)
        for position in reversed(labels):
            text = f'USE_THEN "{labels[position]}" (fun {variables[position]} -> {text})'
        return text

    def _has_labels(self, goal: Goal | None, positions: Sequence[int]) -> bool:
        return all(_LABEL.fullmatch(self.labels.get(_statement(goal, p), "")) for p in positions)

    def _quoted(self, statement: str) -> str | None:
        quotation = self.quoted(statement) if statement else None
        return quotation if quotation and len(quotation) <= _LONGEST_QUOTED else None

    def _variables(self, tactic: Tactic) -> "itertools.filterfalse[str]":
        """Names for theorems that hide none of the user's."""
        texts = (*self.in_hand.values(), *map(self.plain.premise, tactic.premises))
        taken = set(re.findall(r"[\w']+", " ".join(texts)))
        return itertools.filterfalse(
            taken.__contains__, (f"th{n or ''}" for n in itertools.count())
        )


def _sequence(nodes: Sequence[_Node]) -> str:
    """Writes a tactic for the goals of these nodes, which must all have the same text."""
    text = nodes[0].text
    while nodes := [child for node in nodes for child in node.children]:
        if len({node.text for node in nodes}) > 1:
            return f"{text} THENL [{'; '.join(_sequence([node]) for node in nodes)}]"
        text += f" THEN {nodes[0].text}"
    return text


def _composition(writer: Writer, call: Tactic | Derived, assumption: Assumption) -> list[str]:
    """Gives functions whose composition takes the assumption to the call, if it has that form."""
    if not tactics.shape_of(call).endswith("T") or "{}" in writer.spelling(call):
        return []
    first, last = replace(call, arguments=call.arguments[:-1]), call.arguments[-1]
    if any(isinstance(theorem, Assumption) for theorem in tactics.theorems_in(first)):
        return []
    if isinstance(call, Tactic) and writer.needs_goal(call):
        return []
    inner = _composition(writer, last, assumption) if isinstance(last, Derived) else []
    return [writer.call(first), *inner] if inner or last == assumption else []


def _with_assumption(tactic: Tactic, old: int, new: int) -> Tactic:
    return tactics.with_assumptions(tactic, lambda position: new if position == old else position)


def _drops_next(proof: Proof, position: int) -> bool:
    dropping = Tactic("RAW_POP_TAC", (position,))
    return [subproof.tactic for subproof in proof.subproofs] == [dropping]


def _is_a_list(tactic: Tactic) -> bool:
    return tactics.shape_of(tactic) == "L"


def _statement(goal: Goal | None, position: int) -> str:
    return goal.hypotheses[position] if goal else ""


def _applied(function: str, argument: str) -> str:
    is_tight = argument.startswith("(") and " " not in function
    return function + argument if is_tight else f"{function} {argument}"
