"""The instances of a lemma that bear on a goal, found by matching its parts against the goal's."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from deephol.search.tactic_builders import ispecl
from hol_light import Goal
from hol_light.syntax import formulas, tactics, terms, types
from hol_light.syntax.tactics import TheoremArgument
from hol_light.syntax.terms import Abstraction, Constant, Term, Variable

_CONNECTIVES = frozenset({"/\\", "\\/", "==>", "~"})
_MAX_LEMMA, _MAX_TERM = 12_000, 40_000
_MAX_PATTERNS, _MAX_MATCHES, _MAX_FILLINGS, _BEAM = 20, 12, 20, 12
_EFFORT_PER_LEMMA, _EFFORT_PER_MATCH, _EFFORT_PER_CHARACTER = 2e-5, 7e-6, 1.5e-7

Binding = dict[str, Term | str]
"""Values for variables, and types for type variables."""
_Beam = list[tuple[float, Binding]]


class Lemma(NamedTuple):
    """`!variables. conditions ==> claim`, which is a theorem or one of its conjuncts."""

    path: tuple[str, ...]
    """The inferences, CONJUNCT1 and CONJUNCT2, that lead from the theorem to it."""
    variables: tuple[Variable, ...]
    conditions: tuple[Term, ...]
    claim: Term
    patterns: tuple[tuple[Term, float], ...]
    """Its subterms that can be matched, with their weights, the heaviest first."""
    is_polymorphic: bool


class Instance(NamedTuple):
    lemma: Lemma
    binding: Binding

    def of(self, theorem: TheoremArgument) -> TheoremArgument:
        """Derives this instance from the theorem that the lemma is part of."""
        for name in self.lemma.path:
            theorem = tactics.infer(name, theorem)
        return ispecl(theorem, *map(self.filled, self.lemma.variables))

    def filled(self, term: Term) -> Term:
        """Instantiates a part of the lemma."""
        if isinstance(term, tuple):
            return type(term)(self.filled(term[0]), self.filled(term[1]))  # type: ignore[arg-type]
        if term in self.binding or not self.lemma.is_polymorphic:
            return self.binding.get(term, term)  # type: ignore[return-value]
        return type(term)(terms.substitute_types(term.type, self.binding), term.name)  # type: ignore[arg-type]


@functools.lru_cache(maxsize=2048)
def lemmas_in(statement: str, is_polymorphic: bool) -> tuple[Lemma, ...]:
    if len(statement) > _MAX_LEMMA:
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
            patterns.append((part, _weight(part, own) * (2 if part in conditions else 1)))
    found = tuple(sorted(patterns, key=lambda pattern: -pattern[1])[:_MAX_PATTERNS])
    yield Lemma(path, tuple(variables), tuple(conditions), claim, found, is_polymorphic)


def _weight(pattern: Term, variables: frozenset[Variable]) -> float:
    """A pattern weighs more for each leaf that is not one of the lemma's variables."""
    return float(max(sum(leaf not in variables for leaf in terms.leaves(pattern)), 0.3) ** 0.5)


@functools.lru_cache(maxsize=512)
def _parts(statement: str) -> tuple[tuple[tuple[str, int], Term], ...]:
    found = formulas.subterms(formulas.parsed(statement)) if len(statement) < _MAX_TERM else ()
    return tuple((_key(part), part) for part in dict.fromkeys(found))


def _key(term: Term) -> tuple[str, int]:
    name, arguments = formulas.call(term)
    return name, len(arguments)


class Matcher:
    """Matches lemmas against the subterms of one goal, and counts its work in `effort`."""

    def __init__(self, goal: Goal) -> None:
        self.effort = _EFFORT_PER_CHARACTER * sum(map(len, goal.terms))
        self._conclusion = formulas.parsed(goal.conclusion)
        self._parts: dict[tuple[str, int], dict[Term, None]] = defaultdict(dict)
        for statement in goal.terms:
            self.add(statement)

    def add(self, statement: str) -> None:
        for key, part in _parts(statement):
            self._parts[key][part] = None

    def instances(self, lemma: Lemma, most: int) -> list[Instance]:
        """Returns the instances whose matched patterns weigh most, found by beam search."""
        self.effort += _EFFORT_PER_LEMMA
        seeds = (_partly_matched(lemma, part, self._conclusion, {}) for part in _sides(lemma.claim))
        beam: _Beam = [*((0.5, binding) for binding in seeds if binding), (0.0, {})]
        for pattern, weight in lemma.patterns:
            beam = self._extended(beam, lemma, pattern, weight)
        return [Instance(lemma, b) for _, b in beam if all(v in b for v in lemma.variables)][:most]

    def _extended(self, beam: _Beam, lemma: Lemma, pattern: Term, weight: float) -> _Beam:
        """Extends each binding by a match of the pattern, or keeps it as it is."""
        candidates, extended = self._parts[_key(pattern)], []
        for score, binding in beam:
            self.effort += _EFFORT_PER_MATCH * len(candidates)
            matches = (_matched(lemma, pattern, part, binding) for part in candidates)
            found = [match for match in matches if match is not None][:_MAX_MATCHES]
            extended += [(score + weight, match) for match in found]
            if binding not in found:
                extended.append((score, binding))
        best: dict[frozenset[object], tuple[float, Binding]] = {}
        for score, binding in sorted(extended, key=lambda row: -row[0]):
            best.setdefault(frozenset(binding.items()), (score, binding))
        return list(best.values())[:_BEAM]


def witnesses(lemma: Lemma, variable: Variable, body: Term) -> Iterator[Term]:
    """Yields values of the variable for which the lemma states a conjunct of the body.

    Variables of the lemma that this leaves open are filled with the body's other variables.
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
        for values in itertools.islice(fillings, _MAX_FILLINGS):
            if (binding := _all_matched(lemma, unknown, values, known)) is not None:
                term = Instance(lemma, binding).filled(_renamed_apart(wanted, scope))
                if variable not in terms.free_variables(term):
                    yield term


def _renamed_apart(term: Term, variables: Sequence[Variable]) -> Term:
    """Renames the term's bound variables, so that they capture none of these."""
    if isinstance(term, Abstraction) and term.variable.name in {v.name for v in variables}:
        texts = [terms.unparse(term), *map(terms.unparse, variables)]
        fresh = formulas.fresh(term.variable.name, term.variable.type, texts)
        term = Abstraction(fresh, formulas.substituted(term.body, {term.variable: fresh}))
    if isinstance(term, tuple):
        return type(term)(*(_renamed_apart(part, variables) for part in term))  # type: ignore[arg-type]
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


def _partly_matched(lemma: Lemma, pattern: Term, term: Term, known: Binding) -> Binding:
    """Matches as much as it can: under the same constant, it skips arguments that do not match."""
    if (whole := _matched(lemma, pattern, term, known)) is not None:
        return whole
    (head, patterns), (other, arguments) = formulas.spine(pattern), formulas.spine(term)
    if isinstance(head, Constant) and (found := _matched(lemma, head, other, known)) is not None:
        for general, special in zip(patterns, arguments, strict=False):
            found = _partly_matched(lemma, general, special, found)
        return found
    return known


def _matched(lemma: Lemma, pattern: Term, term: Term, known: Binding) -> Binding | None:
    """Extends `known` so that the pattern becomes the term, or returns None."""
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
