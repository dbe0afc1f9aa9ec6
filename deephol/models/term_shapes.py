"""A shape is a term with holes, such as `_1 / &2`, which subterms of a goal fill."""

import functools
from collections.abc import Container
from typing import NamedTuple

from hol_light.syntax import formulas, terms, types
from hol_light.syntax.terms import Abstraction, Application, Constant, Term, Variable

WHOLE = "(v '0 _1)"
"""The shape of a subterm itself."""
_IDENTITY, _CONSTANT = "(l (v '0 z) (v '0 z))", "(l (v '0 z) (v '1 _1))"
BASIC = (WHOLE, _IDENTITY, _CONSTANT)
"""These shapes fit any type, and are offered even if no training proof used them."""
_MOST_HOLES, _LONGEST = 3, 1500


class Shape(NamedTuple):
    term: Term
    type: str
    holes: tuple[Variable, ...]
    constants: frozenset[str]


@functools.cache
def read(text: str) -> Shape:
    term = terms.parse(text)
    names = frozenset(formulas.name_of(part) for part in formulas.subterms(term)) - {"", "NUMERAL"}
    return Shape(term, types.type_of(term), tuple(dict.fromkeys(terms.free_variables(term))), names)


def taken_apart(term: Term, parts: Container[Term]) -> tuple[str, list[Term]] | None:
    """Splits a term into a shape and the largest of `parts` that fill it. Constants stay in the
    shape. Returns None if the term has other free variables, or the shape is too large."""
    if term in parts:
        return WHOLE, [term]
    match term:
        case Abstraction(variable, body) if body == variable:
            return _IDENTITY, []
        case Abstraction(variable, body) if variable not in terms.free_variables(body):
            if body in parts:
                return _CONSTANT, [body]
    holes: dict[Term, Variable] = {}

    def walk(term: Term, bound: dict[Term, Variable]) -> Term:
        if term in bound:
            return bound[term]
        if (free := set(terms.free_variables(term))) and term in parts and free.isdisjoint(bound):
            return holes.setdefault(term, Variable(types.type_of(term), f"_{len(holes) + 1}"))
        if isinstance(term, Abstraction):
            variable = Variable(term.variable.type, f"z{len(bound) or ''}")
            return Abstraction(variable, walk(term.body, {**bound, term.variable: variable}))
        if isinstance(term, Application):
            return Application(walk(term[0], bound), walk(term[1], bound))
        return term

    shape = walk(term, {})
    if len(holes) > _MOST_HOLES or not set(terms.free_variables(shape)) <= set(holes.values()):
        return None
    names = dict.fromkeys(n for x in terms.leaves(shape) for n in terms.type_variables(x.type))
    text = terms.unparse(types.instantiated(shape, {name: f"'{i}" for i, name in enumerate(names)}))
    return (text, list(holes)) if len(text) < _LONGEST else None


def filled(shape: Shape, parts: tuple[Term, ...], known: dict[str, str]) -> Term | None:
    """Puts `parts` in the holes. Returns None if `known` leaves the type of a constant open."""
    term = types.instantiated(shape.term, known)
    if any("'" in leaf.type for leaf in terms.leaves(term) if isinstance(leaf, Constant)):
        return None
    holes = (Variable(terms.substitute_types(hole.type, known), hole.name) for hole in shape.holes)
    return formulas.substituted(term, dict(zip(holes, parts, strict=True)))
