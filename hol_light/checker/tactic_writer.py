"""A proof as an OCaml expression of type tactic."""

import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from hol_light.native.instrument import literal
from hol_light.proofs.log import Proof
from hol_light.syntax import tactics, terms
from hol_light.syntax.tactics import Argument, Assumption, Conversion, Derived, Premise, Tactic


@dataclass(frozen=True)
class Writer:
    """Writes tactics that `replay.objection` has passed; only `term` and `premise` add text."""

    term: Callable[[str], str]
    premise: Callable[[int], str]
    renamed: Mapping[str, str]
    """Tactics that are written in another way here, with {} for an argument that is not last."""
    newest: str = "el 0 asl"
    needs_goal: Callable[[Tactic], bool] = lambda tactic: False
    """Whether `term` refers to `goal` for one of a tactic's terms."""

    def proof(self, proof: Proof, *, is_brief: bool = False) -> str:
        """`is_brief` writes equal branches once, which a script that is read back must not."""
        terms.allow_deep_recursion()
        lines = []
        while True:
            text, proof = self._popping(proof) if is_brief else (self.tactic(proof.tactic), proof)
            if len(set(proof.subproofs) if is_brief else proof.subproofs) != 1:
                break
            lines.append(f"{text} THEN")
            proof = proof.subproofs[0]
        if not proof.subproofs:
            return "\n".join([*lines, text])
        branches = textwrap.indent(
            ";\n".join(self.proof(p, is_brief=is_brief) for p in proof.subproofs), "  "
        )
        return "\n".join([*lines, f"{text} THENL", f" [{branches[2:]}]"])

    def tactic(self, tactic: Tactic) -> str:
        text = self._call(tactic)
        uses_assumptions = any(isinstance(t, Assumption) for t in tactics.theorems_in(tactic))
        text = f"ASSUM_LIST(fun asl -> {text})" if uses_assumptions else text
        return f"W(fun goal -> {text})" if self.needs_goal(tactic) else text

    def _popping(self, proof: Proof) -> tuple[str, Proof]:
        """Its first step, and with that the second if it only drops the assumption just used."""
        match proof:
            case Proof(Tactic("RAW_POP_TAC", (0,))):
                return "POP_ASSUM(K ALL_TAC)", proof
            case Proof(
                Tactic("MP_TAC" | "SUBST1_TAC") as first,
                (Proof(Tactic("RAW_POP_TAC", (0,))) as second,),
            ):
                used = {t for t in tactics.theorems_in(first) if isinstance(t, Assumption)}
                if used == {Assumption(0)} and not self.needs_goal(first):
                    text = replace(self, newest="th")._call(first)
                    is_bare = text == f"{first.name} th"
                    return "POP_ASSUM" + (
                        f" {first.name}" if is_bare else f"(fun th -> {text})"
                    ), second
        return self.tactic(proof.tactic), proof

    def _call(self, call: Tactic | Derived) -> str:
        shape = tactics.shape_of(call)
        arguments = list(map(self._argument, shape, call.arguments))
        if shape == "tt":
            arguments = [f"({','.join(arguments)})"]
        if "{}" in (text := self.renamed.get(call.name, call.name)):
            return text.replace("{}", arguments[0])
        return text + "".join(arguments if shape == "L" else (f" {item}" for item in arguments))

    def _argument(self, letter: str, argument: Argument) -> str:
        match argument:
            case Premise(fingerprint, flipped):
                text = self.premise(fingerprint)
                if flipped:
                    text = f"GSYM ({text})" if " " in text else f"GSYM {text}"
            case Assumption(position):
                text = f"el {position} asl" if position else self.newest
            case Derived():
                text = self._call(argument)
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
        return f"({text})" if letter and " " in text else text
