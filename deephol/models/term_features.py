"""Where a term is wanted, what it could be made of, and the features that a ranker goes by."""

import functools
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from hol_light import Goal
from hol_light.syntax import formulas, terms, types
from hol_light.syntax.terms import Abstraction, Constant, Term, Variable

WITNESS, INSTANCE, SPLIT = "witness", "instance", "split"
_MOST_HYPOTHESES, _LONGEST_STATEMENT, _MOST_ROLES, _MOST_PARTS = 24, 30_000, 4, 24


class TermQuery(NamedTuple):
    kind: str
    goal: Goal
    variable: Variable
    body: Term
    """Where the variable occurs."""

    @classmethod
    def of(cls, goal: Goal, quantified: Term | None) -> "TermQuery | None":
        """For the variable of a quantifier; without one, for a split."""
        if quantified is None:
            return cls(SPLIT, goal, Variable(types.BOOL, "?"), formulas.parsed(goal.conclusion))
        match formulas.call(quantified):
            case ("?" | "!") as binder, [Abstraction(variable, body)]:
                return cls(WITNESS if binder == "?" else INSTANCE, goal, variable, body)
        return None


class Subterms:
    """A question's subterms."""

    def __init__(self, query: TermQuery) -> None:
        self.query, (_, goal, variable, body) = query, query
        self.places: dict[Term, list[int]] = defaultdict(list)
        """0 is the conclusion, 1 the newest assumption, and -1 the question's own statement."""
        self._roles: dict[Term, dict[str, None]] = defaultdict(dict)
        for place, statement in enumerate(goal.terms[: _MOST_HYPOTHESES + 1]):
            for part, roles in _read(statement).items():
                self.places[part].append(place)
                self._roles[part] |= roles
        own = _with_roles(body) if query.kind != SPLIT else {}
        self.roles = list(own.get(variable, ()))[:_MOST_ROLES]
        self._around = [p for p in own if variable in formulas.spine(p)[1]][:_MOST_ROLES]
        for part in own:
            if variable not in set(terms.free_variables(part)):
                self.places[part].append(-1)
        self.by_type: dict[str, list[Term]] = defaultdict(list)
        for part in self.places:
            if len(same := self.by_type[types.type_of(part)]) < _MOST_PARTS:
                same.append(part)
        self.constants = {formulas.name_of(part) for part in self.places}
        self.features = functools.cache(self._features)

    def outline(self) -> list[str]:
        """What the choice of a shape depends on."""
        kind, _, variable, body = self.query
        found = [kind, f"{kind} {_blank(variable.type)}", f"name {_stem(variable)}"]
        found += (f"role {role}" for role in self.roles)
        found += (f"around {_shallow(part, variable)}" for part in self._around)
        if kind == SPLIT:
            found += (f"has {name}" for name in list(_heads(body))[:8])
        return [*found, f"{kind} top {formulas.name_of(body)}"]

    def _features(self, part: Term) -> list[str]:
        variable, places, roles = self.query.variable, self.places[part], self._roles[part]
        head = formulas.name_of(part) or ("variable" if isinstance(part, Variable) else "applied")
        filled = (formulas.substituted(around, {variable: part}) for around in self._around)
        found = [
            f"head {head}",
            f"size {sum(1 for _ in terms.leaves(part)).bit_length()}",
            f"first {min(places[0], 6)}",
            f"in {min(len(places), 4)} {-1 in places} {0 in places}",
            f"oldest {min(max(places), 8)}",
            f"shares {sum(role in roles for role in self.roles)}",
            f"fits {sum(term in self.places for term in filled)} of {len(self._around)}",
        ]
        for role in list(roles)[:_MOST_ROLES]:
            found += (f"was {role}", *(f"was {role} for {own}" for own in self.roles[:2]))
        found += (f"head {head} for {own}" for own in self.roles[:2])
        if isinstance(part, Variable):
            found += (
                f"{_stem(part)} for {_stem(variable)}",
                f"namesake {_stem(part) == _stem(variable)}",
            )
        return found


@functools.lru_cache(maxsize=512)
def _read(statement: str) -> dict[Term, dict[str, None]]:
    return _with_roles(formulas.parsed(statement)) if len(statement) < _LONGEST_STATEMENT else {}


def _with_roles(term: Term) -> dict[Term, dict[str, None]]:
    """Each subterm, with the places that it has among the arguments of constants."""
    found: dict[Term, dict[str, None]] = {part: {} for part in formulas.subterms(term)}
    pending = [term]
    while pending:
        head, arguments = formulas.spine(pending.pop())
        pending += [*arguments, head.body] if isinstance(head, Abstraction) else arguments
        name = head.name if isinstance(head, Constant) else "*"
        for position, argument in enumerate(arguments):
            if argument in found:
                found[argument][f"{name}.{position}"] = None
    return found


def _shallow(term: Term, variable: Variable) -> str:
    name, arguments = formulas.call(term)
    return " ".join(
        (name, *("?" if a == variable else formulas.name_of(a) or "*" for a in arguments))
    )


def _heads(term: Term) -> Iterator[str]:
    names = (leaf.name for leaf in terms.leaves(term) if isinstance(leaf, Constant))
    return iter(dict.fromkeys(name for name in names if name[0].isalpha() and "BIT" not in name))


def _stem(variable: Variable) -> str:
    return variable.name.rstrip("0123456789'")


@functools.lru_cache(maxsize=4096)
def _blank(type_: str) -> str:
    return terms.substitute_types(type_, dict.fromkeys(terms.type_variables(type_), "?"))
