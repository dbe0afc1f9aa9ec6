"""Types, which stay as text: (fun A (list A)). A type variable has no parentheses."""

import functools
import re
from collections.abc import Mapping

from hol_light.syntax import terms
from hol_light.syntax.terms import Abstraction, Application, Term

BOOL, NUM, INT, REAL = "(bool)", "(num)", "(int)", "(real)"
NAME = re.compile(r"\((?![acvl] )([^ ()]+)")
"""Finds the names of the type constructors in a type, or in a term."""


@functools.lru_cache(maxsize=1 << 14)
def parts(type_: str) -> tuple[str, ...]:
    """The type's constructor, and then its arguments. A type variable has none."""
    if type_[0] != "(":
        return ()
    found, depth, start = [], 0, 1
    for at, character in enumerate(type_):
        depth += (character == "(") - (character == ")")
        if (character == " " and depth == 1) or depth == 0:
            found.append(type_[start:at])
            start = at + 1
    return tuple(found)


def function(*types: str) -> str:
    """From all but the last, one after the other, to the last."""
    return functools.reduce(lambda result, first: f"(fun {first} {result})", reversed(types))


def spelled(type_: str) -> str:
    """Writes it in HOL Light's syntax."""
    name, *arguments = parts(type_) or (type_,)
    return f"({','.join(map(spelled, arguments))}){name}" if arguments else name


def type_of(term: Term) -> str:
    if isinstance(term, Application):
        return parts(type_of(term.function))[2]
    if isinstance(term, Abstraction):
        return function(term.variable.type, type_of(term.body))
    return term.type


def matched(pattern: str, type_: str, known: Mapping[str, str]) -> dict[str, str] | None:
    """`known`, with what else it takes to turn the pattern's type variables into the type."""
    found, pending = dict(known), [(pattern, type_)]
    while pending:
        general, special = pending.pop()
        if not parts(general):
            if found.setdefault(general, special) != special:
                return None
        elif parts(general)[:1] == parts(special)[:1]:
            pending += zip(parts(general)[1:], parts(special)[1:], strict=False)
        else:
            return None
    return found


def instantiated(term: Term, types: dict[str, str]) -> Term:
    if isinstance(term, Application | Abstraction):
        return type(term)(*(instantiated(part, types) for part in term))  # type: ignore[arg-type]
    return type(term)(terms.substitute_types(term.type, types), term.name)
