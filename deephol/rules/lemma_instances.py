"""The instances of a lemma that bear on a goal, found by matching its parts against the goal's."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hol_light import Goal
from hol_light.syntax import formulas, tactics, terms, types
from hol_light.syntax.tactics import TheoremArgument
from hol_light.syntax.terms import Abstraction, Constant, Term, Variable

_CONNECTIVES = frozenset({"/\\", "\\/", "==>", "~"})
_LONGEST_LEMMA, _LONGEST_TERM = 12_000, 40_000
_MOST_PATTERNS, _MOST_MATCHES, _MOST_FILLINGS, _BEAM = 20, 12, 20, 12
_EFFORT_A_LEMMA, _EFFORT_A_MATCH, _EFFORT_A_CHARACTER = 2e-5, 7e-6, 1.5e-7

# Values for variables, and types for type variables.
Binding = dict[str, Term | str]


class Lemma(NamedTuple):
    """`!variables. conditions ==> claim`, which is a theorem or one of its conjuncts."""

    path: tuple[str, ...]
    """The inferences that lead to it."""
    variables: tuple[Variable, ...]
    conditions: tuple[Term, ...]
    claim: Term
    patterns: tuple[tuple[Term, frozenset[Variable], float], ...]
    """Its subterms that can be matched, the largest first, with their variables and weights."""
    is_polymorphic: bool


class Instance(NamedTuple):
    lemma: Lemma
    binding: Binding
    fit: float
    """The share of its patterns that the goal has, by weight."""

    @property
    def values(self) -> tuple[Term, ...]:
        return tuple(self.binding[variable] for variable in self.lemma.variables)  # type: ignore[misc]

    def of(self, theorem: TheoremArgument) -> TheoremArgument:
        part = functools.reduce(
            lambda inner, name: tactics.infer(name, inner), self.lemma.path, theorem
        )
        texts = tuple(map(terms.unparse, self.values))
        return tactics.infer("ISPECL", texts, part) if texts else part

    def filled(self, term: Term) -> Term:
        """A part of the lemma."""
        if isinstance(term, tuple):
            return type(term)(self.filled(term[0]), self.filled(term[1]))  # type: ignore[arg-type]
        if term in self.binding or not self.lemma.is_polymorphic:
            return self.binding.get(term, term)  # type: ignore[return-value]
        return type(term)(terms.substitute_types(term.type, self.binding), term.name)  # type: ignore[arg-type]


@functools.lru_cache(maxsize=2048)
def lemmas_in(statement: str, is_polymorphic: bool) -> tuple[Lemma, ...]:
    if len(statement) > _LONGEST_LEMMA:
        return ()
    return tuple(_lemmas(formulas.parsed(statement), (), is_polymorphic))


def _lemmas(term: Term, path: tuple[str, ...], is_polymorphic: bool) -> Iterator[Lemma]:
    name, sides = formulas.call(term)
    if name == "/\\":
        for step, side in zip(("CONJUNCT1", "CONJUNCT2"), sides, strict=True):
            yield from _lemmas(side, (*path, step), is_polymorphic)
        return
    variables, body = formulas.unquantified(term)
    name, sides = formulas.call(body)
    conditions, claim = (formulas.conjuncts(sides[0]), sides[1]) if name == "==>" else ([], body)
    patterns = []
    for part in dict.fromkeys(formulas.subterms(body)):
        own = frozenset(terms.free_variables(part)).intersection(variables)
        if own and isinstance(part, tuple) and formulas.name_of(part) not in _CONNECTIVES:
            patterns.append((part, own, _weight(part, own) * (2 if part in conditions else 1)))
    patterns.sort(key=lambda pattern: -pattern[2])
    found = tuple(patterns[:_MOST_PATTERNS])
    yield Lemma(path, tuple(variables), tuple(conditions), claim, found, is_polymorphic)


def _weight(pattern: Term, variables: frozenset[Variable]) -> float:
    """Its rigid leaves, or a little if it has none."""
    return float(max(sum(leaf not in variables for leaf in terms.leaves(pattern)), 0.3) ** 0.5)


@functools.lru_cache(maxsize=512)
def _parts(statement: str) -> tuple[tuple[tuple[str, int], Term], ...]:
    found = formulas.subterms(formulas.parsed(statement)) if len(statement) < _LONGEST_TERM else ()
    return tuple((_key(part), part) for part in dict.fromkeys(found))


def _key(term: Term) -> tuple[str, int]:
    name, arguments = formulas.call(term)
    return name, len(arguments)


class Matcher:
    """For one goal. `effort` grows with its work."""

    def __init__(self, goal: Goal) -> None:
        self.effort = _EFFORT_A_CHARACTER * sum(map(len, goal.terms))
        self._conclusion = formulas.parsed(goal.conclusion)
        self._parts: dict[tuple[str, int], dict[Term, None]] = defaultdict(dict)
        for statement in goal.terms:
            self.add(statement)

    def add(self, statement: str) -> None:
        for key, part in _parts(statement):
            self._parts[key][part] = None

    def has(self, term: Term) -> bool:
        return term in self._parts[_key(term)]

    def instances(self, lemma: Lemma, most: int) -> list[Instance]:
        """The best fitting first. Each pattern in turn matches a subterm, or is passed over."""
        self.effort += _EFFORT_A_LEMMA
        loose = (_loosely(lemma, part, self._conclusion, {}) for part in _sides(lemma.claim))
        beam: list[tuple[float, Binding]] = [*((0.5, found) for found in loose if found), (0.0, {})]
        for pattern, _, weight in lemma.patterns:
            candidates = self._parts[_key(pattern)]
            extended = []
            for score, binding in beam:
                self.effort += _EFFORT_A_MATCH * len(candidates)
                matches = (_matched(lemma, pattern, part, binding) for part in candidates)
                found = [match for match in matches if match is not None][:_MOST_MATCHES]
                extended += [(score + weight, match) for match in found]
                extended += [(score, binding)] * (binding not in found)
            best: dict[frozenset[object], tuple[float, Binding]] = {}
            for row in sorted(extended, key=lambda row: -row[0]):
                best.setdefault(frozenset(row[1].items()), row)
            beam = list(best.values())[:_BEAM]
        whole = sum(weight for _, _, weight in lemma.patterns)
        complete = (row for row in beam if all(v in row[1] for v in lemma.variables))
        return [Instance(lemma, b, score / whole if whole else 1.0) for score, b in complete][:most]


def witnesses(lemma: Lemma, variable: Variable, body: Term) -> Iterator[Term]:
    """Values of the variable with which the lemma claims a conjunct of the body.

    What that leaves open in the lemma is filled with the body's other variables.
    """
    scope = [other for other in dict.fromkeys(terms.free_variables(body)) if other != variable]
    for conjunct in formulas.conjuncts(body):
        head, arguments = formulas.spine(conjunct)
        if _key(conjunct) != _key(lemma.claim) or variable not in arguments:
            continue
        own_head, patterns = formulas.spine(lemma.claim)
        wanted = patterns.pop(arguments.index(variable))
        arguments.remove(variable)
        known = _all_matched(lemma, [own_head, *patterns], [head, *arguments], {})
        if known is None or wanted in lemma.variables:
            continue
        free = set(terms.free_variables(wanted))
        unknown = [v for v in lemma.variables if v in free and v not in known]
        fillings = itertools.permutations(scope, len(unknown))
        for values in itertools.islice(fillings, _MOST_FILLINGS):
            if (binding := _all_matched(lemma, unknown, values, known)) is not None:
                term = Instance(lemma, binding, 1.0).filled(_bound_apart(wanted, scope))
                if variable not in terms.free_variables(term):
                    yield term


def _bound_apart(term: Term, variables: Sequence[Variable]) -> Term:
    """With no bound variable named as one of these, which it would capture."""
    if isinstance(term, Abstraction) and term.variable.name in {v.name for v in variables}:
        texts = [terms.unparse(term), *map(terms.unparse, variables)]
        fresh = formulas.fresh(term.variable.name, term.variable.type, texts)
        term = Abstraction(fresh, formulas.substituted(term.body, {term.variable: fresh}))
    if isinstance(term, tuple):
        return type(term)(*(_bound_apart(part, variables) for part in term))  # type: ignore[arg-type]
    return term


def _all_matched(
    lemma: Lemma, patterns: Sequence[Term], parts: Sequence[Term], known: Binding
) -> Binding | None:
    for pattern, part in zip(patterns, parts, strict=True):
        if (found := _matched(lemma, pattern, part, known)) is None:
            return None
        known = found
    return known


def _sides(claim: Term) -> list[Term]:
    name, sides = formulas.call(claim)
    return [claim, *sides] if name == "=" and types.type_of(sides[0]) == types.BOOL else [claim]


def _loosely(lemma: Lemma, pattern: Term, term: Term, known: Binding) -> Binding:
    """Matches those arguments of one constant that do match."""
    if (whole := _matched(lemma, pattern, term, known)) is not None:
        return whole
    (head, patterns), (other, arguments) = formulas.spine(pattern), formulas.spine(term)
    if isinstance(head, Constant) and (found := _matched(lemma, head, other, known)) is not None:
        for general, special in zip(patterns, arguments, strict=False):
            found = _loosely(lemma, general, special, found)
        return found
    return known


def _matched(lemma: Lemma, pattern: Term, term: Term, known: Binding) -> Binding | None:
    found = dict(known)
    pending: list[tuple[Term, Term, dict[Term, Term]]] = [(pattern, term, {})]
    while pending:
        general, special, bound = pending.pop()
        if isinstance(general, tuple):
            if type(general) is not type(special):
                return None
            if isinstance(general, Abstraction):
                bound = {**bound, general.variable: special[0]}
            pending += ((general[1], special[1], bound), (general[0], special[0], bound))
            continue
        if general in bound:
            is_alike = bound[general] == special
        elif general in lemma.variables:
            if general in found:
                if found[general] != special:
                    return None
                continue
            is_alike = not bound or set(bound.values()).isdisjoint(terms.free_variables(special))
            found[general] = special
        else:
            is_alike = type(general) is type(special) and general.name == special.name
        if not is_alike or not _types_match(lemma, general.type, types.type_of(special), found):
            return None
    return found


def _types_match(lemma: Lemma, general: str, special: str, found: Binding) -> bool:
    if not lemma.is_polymorphic:
        return general == special
    pairs = _type_pairs(general, special)
    return pairs is not None and all(found.setdefault(old, new) == new for old, new in pairs)


@functools.lru_cache(maxsize=1 << 14)
def _type_pairs(general: str, special: str) -> tuple[tuple[str, str], ...] | None:
    found = types.matched(general, special, {})
    return None if found is None else tuple(found.items())
