"""Inferring a term's types anew, after its variables and constants have been exchanged."""

import functools
import itertools
from collections.abc import Callable, Mapping

from hol_light.syntax import types
from hol_light.syntax.terms import Abstraction, Application, Constant, Term, Variable

# An unknown is a number, a type variable a string, and any other type a tuple.
_Type = int | str | tuple["_Type", ...]


def retyped(
    term: Term, scope: Mapping[str, str], general: Callable[[str], str | None], wanted: str = ""
) -> Term | None:
    """A well-typed term with the same names, if there is one.

    `scope` has the types of free variables by name, and `general` gives those of constants. The
    term's own types, which need not fit together, settle what is open after that.
    """
    solver, free = _Solver(), {name: _tree(type_) for name, type_ in scope.items()}
    leaves: list[tuple[Variable | Constant, _Type]] = []

    def infer(term: Term, bound: Mapping[Variable, _Type]) -> _Type:
        if isinstance(term, Application):
            function, result = infer(term.function, bound), solver.unknown()
            solver.require(function, ("fun", infer(term.argument, bound), result))
            return result
        if isinstance(term, Abstraction):
            inner = {**bound, term.variable: solver.unknown()}
            return "fun", infer(term.variable, inner), infer(term.body, inner)
        if isinstance(term, Variable):
            found = bound[term] if term in bound else free.setdefault(term.name, solver.unknown())
        else:
            found = solver.instance(_tree(general(term.name) or term.type), {})
        leaves.append((term, found))
        return found

    try:
        whole = infer(term, {})
        if wanted:
            solver.require(whole, _tree(wanted))
    except _MismatchError:
        return None
    for leaf, found in leaves:
        solver.prefer(found, _tree(leaf.type))
    typed = (type(leaf)(solver.text(found), leaf.name) for leaf, found in leaves)

    def rebuild(term: Term) -> Term:
        return type(term)(*map(rebuild, term)) if isinstance(term, tuple) else next(typed)  # type: ignore[arg-type]

    return rebuild(term)


class _MismatchError(Exception):
    pass


@functools.lru_cache(maxsize=1 << 14)
def _tree(type_: str) -> _Type:
    name, *arguments = types.parts(type_) or (None,)
    return type_ if name is None else (name, *map(_tree, arguments))


class _Solver:
    def __init__(self) -> None:
        self._values: dict[int, _Type] = {}
        self.unknown = itertools.count().__next__

    def instance(self, scheme: _Type, known: dict[_Type, int]) -> _Type:
        if isinstance(scheme, tuple):
            return scheme[0], *(self.instance(part, known) for part in scheme[1:])
        return known.setdefault(scheme, self.unknown())

    def require(self, one: _Type, other: _Type) -> None:
        one, other = self._resolved(one), self._resolved(other)
        if isinstance(other, int):
            one, other = other, one
        if one == other:
            return
        if isinstance(one, int) and not self._occurs(one, other):
            self._values[one] = other
        elif isinstance(one, tuple) and isinstance(other, tuple) and one[0] == other[0]:
            for pair in zip(one[1:], other[1:], strict=False):
                self.require(*pair)
        else:
            raise _MismatchError

    def prefer(self, found: _Type, hint: _Type) -> None:
        found = self._resolved(found)
        if isinstance(found, int):
            self._values[found] = hint
        elif isinstance(found, tuple) and isinstance(hint, tuple) and found[0] == hint[0]:
            for pair in zip(found[1:], hint[1:], strict=False):
                self.prefer(*pair)

    def text(self, type_: _Type) -> str:
        type_ = self._resolved(type_)
        if isinstance(type_, tuple):
            return f"({' '.join(map(self.text, type_))})"
        return types.BOOL if isinstance(type_, int) else type_

    def _resolved(self, type_: _Type) -> _Type:
        while isinstance(type_, int) and type_ in self._values:
            type_ = self._values[type_]
        return type_

    def _occurs(self, unknown: int, type_: _Type) -> bool:
        type_ = self._resolved(type_)
        if isinstance(type_, tuple):
            return any(self._occurs(unknown, part) for part in type_[1:])
        return type_ == unknown
