"""A proof as an OCaml expression of type tactic."""

import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from hol_light.native import phrases
from hol_light.native.instrument import literal
from hol_light.proofs.log import Proof
from hol_light.syntax import tactics, terms
from hol_light.syntax.tactics import Argument, Assumption, Conversion, Derived, Premise, Tactic

_LOOSER_THAN_THEN = frozenset(
    {"THENL", "ORELSE", "let", "fun", "function", "match", "if", "try", ";"}
)


@dataclass(frozen=True)
class Writer:
    """Writes tactics that `replay.objection` has passed; only `term`, `premise` and a step
    that `is_text` add text."""

    term: Callable[[str], str]
    premise: Callable[[int], str]
    renamed: Mapping[str, str]
    """Tactics that are written in another way here, with {} for an argument that is not last."""
    needs_goal: Callable[[Tactic], bool] = lambda tactic: False
    """Whether `term` refers to `goal` for one of a tactic's terms."""
    assumptions: Mapping[int, str] = field(default_factory=dict)
    """Expressions for some assumptions, by position."""

    def proof(self, proof: Proof) -> str:
        """Writes one step a line, and every branch, so that a script can be read back."""
        terms.allow_deep_recursion()
        lines = []
        while len(proof.subproofs) == 1:
            lines.append(f"{self.tactic(proof.tactic)} THEN")
            proof = proof.subproofs[0]
        if not proof.subproofs:
            return "\n".join([*lines, self.tactic(proof.tactic)])
        branches = textwrap.indent(";\n".join(map(self.proof, proof.subproofs)), "  ")
        return "\n".join([*lines, f"{self.tactic(proof.tactic)} THENL", f" [{branches[2:]}]"])

    def tactic(self, tactic: Tactic) -> str:
        text = self.call(tactic)
        used = {t.position for t in tactics.theorems_in(tactic) if isinstance(t, Assumption)}
        text = f"ASSUM_LIST(fun asl -> {text})" if used - set(self.assumptions) else text
        return f"W(fun goal -> {text})" if self.needs_goal(tactic) else text

    def spelling(self, call: Tactic | Derived) -> str:
        return self.renamed.get(call.name, call.name)

    def call(self, call: Tactic | Derived) -> str:
        shape = tactics.shape_of(call)
        arguments = list(map(self._argument, shape, call.arguments))
        if call.name in tactics.TEXTS:
            return _as_an_operand(str(call.arguments[0]), *arguments[1:])
        if shape == "tt":
            arguments = [f"({','.join(arguments)})"]
        if "{}" in (text := self.spelling(call)):
            return text.replace("{}", arguments[0])
        is_tight = len(arguments) == 1 and arguments[0].startswith(("[", "("))
        return text + "".join(arguments if is_tight else (f" {item}" for item in arguments))

    def _argument(self, letter: str, argument: Argument) -> str:
        match argument:
            case Premise(fingerprint, flipped):
                text = self.premise(fingerprint)
                if flipped:
                    text = f"GSYM({text})" if " " in text else f"GSYM {text}"
            case Assumption(position):
                text = self.assumptions.get(position, f"el {position} asl")
            case Derived():
                text = self.call(argument)
            case tuple():
                items = (self._argument("t" * (letter == "l"), item) for item in argument)
                return f"[{'; '.join(items)}]"
            case Conversion(names) if letter == "k":
                text = " o ".join(names) or "I"
            case Conversion(names):
                text = names[-1]
                for name in reversed(names[:-1]):
                    text = f"{name}({text})"
                return text if len(names) == 1 else f"({text})"
            case str():
                return self.term(argument) if letter == "t" else literal(argument)
            case _:
                text = str(argument)
        return f"({text})" if letter and (" " in text or "(" in text) else text


def _as_an_operand(text: str, argument: str = "") -> str:
    """Writes a text, with its argument if it has one, so that it can stand on a side of THEN."""
    outer = {token[0] for token in phrases.outermost(text)}
    is_loose = not phrases.is_identifier(text) if argument else outer & _LOOSER_THAN_THEN
    return (f"({text})" if is_loose else text) + argument
