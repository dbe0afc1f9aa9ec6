"""A proof by the solver in hol_light/native/ocaml/smt, as the facts that lead to a conflict."""

import functools
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hol_light import Assumption, Goal, Premise
from hol_light.syntax import formulas, tactics, terms
from hol_light.syntax.tactics import TheoremArgument
from hol_light.syntax.terms import Variable

_INFERENCES = {"1": "CONJUNCT1", "2": "CONJUNCT2", "G": "GEN_ALL"}
_SOLVERS_VARIABLE = re.compile(r" ([^ ()]+%%\d+|_\d{7,})\)")


@dataclass(frozen=True, eq=False)
class Fact:
    rule: str
    """One of those in holist_egraph.ml, in lower case."""
    serial: int
    """The solver came to the facts in this order."""
    premises: tuple["Fact", ...]
    statement: str
    details: tuple[str, ...]
    theorem: Premise | Assumption | None
    """The given theorem that it is. The negated goal is given too, but is none."""

    @functools.cached_property
    def witnesses(self) -> frozenset["Fact"]:
        """The witnesses that must have been chosen before it can be proved."""
        found = frozenset[Fact]().union(*(premise.witnesses for premise in self.premises))
        if self.rule == "refuted":
            return frozenset(fact for fact in found if fact.serial < int(self.details[0]))
        return found | {self} if self.rule == "witness" else found

    def instance(self, source: TheoremArgument) -> TheoremArgument:
        """Derives a fact of the rule `instance` from its one premise."""
        path, *values = self.details
        for letter in path.removeprefix("."):
            source = tactics.infer(_INFERENCES[letter], source)
        theorem = tactics.infer("ISPECL", tuple(values), source)
        has_functions = any(value.startswith("(l ") for value in values)
        return tactics.infer("BETA_RULE", theorem) if has_functions else theorem


def read(goal: Goal, premises: Sequence[Premise], fields: Sequence[str]) -> list[Fact]:
    """Returns the facts of a reply, each after its premises. The last is the conflict."""
    given: list[Premise | Assumption] = [*map(Assumption, range(len(goal.hypotheses))), *premises]
    facts, rest = dict[int, Fact](), iter(_renamed(fields, goal))
    for count in rest:
        rule, numbers, statement, *details = itertools.islice(rest, int(count))
        serial, *others = map(int, numbers.split())
        theorem = given[int(details[0])] if rule == "given" and details[0] != "-1" else None
        behind = tuple(facts[other] for other in others)
        facts[serial] = Fact(rule, serial, behind, statement, tuple(details), theorem)
    return list(facts.values())


def generalised(theorem: TheoremArgument, fact: Fact, fixed: set[Variable]) -> TheoremArgument:
    """Quantifies the variables in a fact's terms, apart from the fixed ones."""
    texts = fact.details[1:] if fact.rule == "instance" else (fact.statement,)
    own = dict.fromkeys(v for text in texts for v in formulas.free_in(text) if v not in fixed)
    return tactics.infer("GENL", tuple(map(terms.unparse, own)), theorem) if own else theorem


def _renamed(fields: Sequence[str], goal: Goal) -> Iterator[str]:
    """Gives the solver's variables short names that nothing else has."""
    whole, names = " ".join((*goal.terms, *fields)), dict[str, str]()
    for old in dict.fromkeys(_SOLVERS_VARIABLE.findall(whole)):
        if not any(f" {old})" in term for term in goal.terms):
            letter = old[0] if old[0].isalpha() else "x"
            numbered = (f"{letter}{n}" for n in itertools.count(1))
            names[old] = next(
                name for name in numbered if f" {name})" not in whole and name not in names.values()
            )
    return (_SOLVERS_VARIABLE.sub(lambda m: f" {names.get(m[1], m[1])})", text) for text in fields)
