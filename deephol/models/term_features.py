"""The term model's inputs: a query for a term, its candidate subterms, and their features.

A role of a subterm is an argument position in which it occurs, such as `real_lt.1`.
"""

import functools
from collections import defaultdict
from typing import NamedTuple

from hol_light import Goal
from hol_light.syntax import formulas, terms, types
from hol_light.syntax.terms import Abstraction, Constant, Term, Variable

WITNESS, INSTANCE, SPLIT = "witness", "instance", "split"
_MOST_HYPOTHESES, _LONGEST_STATEMENT, _MOST_ROLES, _MOST_PARTS = 24, 30_000, 4, 24


class TermQuery(NamedTuple):
    """Asks for a value of `variable`: a witness, an instance, or a proposition to split on."""

    kind: str
    goal: Goal
    variable: Variable
    body: Term
    """The scope of the variable."""

    @classmethod
    def of(cls, goal: Goal, quantified: Term | None) -> "TermQuery | None":
        """Asks about the variable that `quantified` binds or, if that is None, for a split."""
        if quantified is None:
            return cls(SPLIT, goal, Variable(types.BOOL, "?"), formulas.parsed(goal.conclusion))
        match formulas.call(quantified):
            case ("?" | "!") as binder, [Abstraction(variable, body)]:
                return cls(WITNESS if binder == "?" else INSTANCE, goal, variable, body)
        return None


class Subterms:
    """The subterms from which a query's answer may be built."""

    def __init__(self, query: TermQuery) -> None:
        self.query = query
        _, goal, variable, body = query
        self.occurrences: dict[Term, list[int]] = defaultdict(list)
        """Where each occurs: 0 is the conclusion, 1 the newest assumption, -1 the query's body."""
        self._roles: dict[Term, dict[str, None]] = defaultdict(dict)
        for source, statement in enumerate(goal.terms[: _MOST_HYPOTHESES + 1]):
            for part, roles in _read(statement).items():
                self.occurrences[part].append(source)
                self._roles[part] |= roles
        own = _with_roles(body) if query.kind != SPLIT else {}
        self.roles = list(own.get(variable, ()))[:_MOST_ROLES]
        self._around = [p for p in own if variable in formulas.spine(p)[1]][:_MOST_ROLES]
        for part in own:
            if variable not in set(terms.free_variables(part)):
                self.occurrences[part].append(-1)
        self.by_type: dict[str, list[Term]] = defaultdict(list)
        for part in self.occurrences:
            if len(same := self.by_type[types.type_of(part)]) < _MOST_PARTS:
                same.append(part)
        self.constants = {formulas.name_of(part) for part in self.occurrences}
        self.features = functools.cache(self._features)

    def outline(self) -> list[str]:
        """The features of the query, on which the choice of a shape depends."""
        kind, _, variable, body = self.query
        found = [kind, f"{kind} {_blank(variable.type)}", f"name {_stem(variable)}"]
        found += (f"role {role}" for role in self.roles)
        found += (f"around {_shallow(part, variable)}" for part in self._around)
        if kind == SPLIT:
            found += (f"has {name}" for name in _constant_names(body)[:8])
        return [*found, f"{kind} top {formulas.name_of(body)}"]

    def _features(self, part: Term) -> list[str]:
        variable, sources, roles = self.query.variable, self.occurrences[part], self._roles[part]
        head = formulas.name_of(part) or ("variable" if isinstance(part, Variable) else "applied")
        filled = (formulas.substituted(around, {variable: part}) for around in self._around)
        found = [
            f"head {head}",
            f"size {sum(1 for _ in terms.leaves(part)).bit_length()}",
            f"first {min(sources[0], 6)}",
            f"in {min(len(sources), 4)} {-1 in sources} {0 in sources}",
            f"oldest {min(max(sources), 8)}",
            f"shares {sum(role in roles for role in self.roles)}",
            f"fits {sum(term in self.occurrences for term in filled)} of {len(self._around)}",
        ]
        for role in list(roles)[:_MOST_ROLES]:
            found += (f"was {role}", *(f"was {role} for {own}" for own in self.roles[:2]))
        found += (f"head {head} for {own}" for own in self.roles[:2])
        if isinstance(part, Variable):
            name, wanted = _stem(part), _stem(variable)
            found += (f"{name} for {wanted}", f"namesake {name == wanted}")
        return found


@functools.lru_cache(maxsize=512)
def _read(statement: str) -> dict[Term, dict[str, None]]:
    return _with_roles(formulas.parsed(statement)) if len(statement) < _LONGEST_STATEMENT else {}


def _with_roles(term: Term) -> dict[Term, dict[str, None]]:
    """Lists each subterm, with its roles as an ordered set."""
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
    below = ("?" if part == variable else formulas.name_of(part) or "*" for part in arguments)
    return " ".join((name, *below))


def _constant_names(term: Term) -> list[str]:
    names = (leaf.name for leaf in terms.leaves(term) if isinstance(leaf, Constant))
    return list(dict.fromkeys(name for name in names if name[0].isalpha() and "BIT" not in name))


def _stem(variable: Variable) -> str:
    return variable.name.rstrip("0123456789'")


@functools.lru_cache(maxsize=4096)
def _blank(type_: str) -> str:
    return terms.substitute_types(type_, dict.fromkeys(terms.type_variables(type_), "?"))
