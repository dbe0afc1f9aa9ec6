"""Making statements that differ only in their names look alike."""

import functools
import re
from collections.abc import Sequence

from hol_light.syntax import terms
from hol_light.syntax.goals import Goal, fingerprint
from hol_light.syntax.terms import Abstraction, Application, Constant, Term, Variable

INVENTED_TYPE = re.compile(r"\?(?<= \?)\d+(?=[ )])")
INVENTED_NAME = re.compile(r"_\d{2,}|GEN%PVAR%\d+")
"""HOL Light would make it up differently in another session."""
_PATTERN_VARIABLE = re.compile(r"GEN%PVAR%\d+")


def normalise(goal: Goal) -> Goal:
    """The original HOList's normal form, on which the fingerprints of a database are taken.

    Invented type variables become ?0, ?1, ... as they appear when a term is read from the right,
    and the hidden variables of set comprehensions GEN%PVAR%0, GEN%PVAR%1, ... by nesting depth.
    """
    renumber = TypeNumbering()
    conclusion, *hypotheses = (renumber(_renumber_patterns(text)) for text in goal.terms)
    return Goal(conclusion, tuple(hypotheses))


class TypeNumbering:
    """Numbers the invented type variables of the terms that it is called on, together."""

    def __init__(self) -> None:
        self._names: dict[str, str] = {}

    def __call__(self, term: str) -> str:
        for name in reversed(INVENTED_TYPE.findall(term)):
            self._names.setdefault(name, f"?{len(self._names)}")
        return INVENTED_TYPE.sub(lambda found: self._names[found[0]], term)


def _renumber_patterns(text: str) -> str:
    if "GEN%PVAR%" not in text:
        return text
    terms.allow_deep_recursion()

    def walk(term: Term, scope: dict[Variable, Variable], depth: int) -> Term:
        if isinstance(term, Application):
            return Application(walk(term.function, scope, depth), walk(term.argument, scope, depth))
        if isinstance(term, Abstraction):
            variable = term.variable
            if _PATTERN_VARIABLE.fullmatch(variable.name):
                variable = Variable(variable.type, f"GEN%PVAR%{depth}")
                scope, depth = {**scope, term.variable: variable}, depth + 1
            return Abstraction(variable, walk(term.body, scope, depth))
        return scope.get(term, term) if isinstance(term, Variable) else term

    return terms.unparse(walk(terms.parse(text), {}, 0))


def canonical(texts: Sequence[str]) -> str:
    """Equal for two lists of terms just when a renaming of variables and type variables
    turns one into the other."""
    terms.allow_deep_recursion()
    pieces: list[str] = []
    free: dict[Variable, str] = {}
    bound: dict[Variable, str | None] = {}
    type_names: dict[str, str] = {}

    @functools.cache
    def renamed(type_: str) -> str:
        for name in terms.type_variables(type_):
            type_names.setdefault(name, f"'{len(type_names)}")
        return terms.substitute_types(type_, type_names)

    def walk(term: Term, depth: int) -> None:
        if isinstance(term, Application):
            pieces.append("a")
            walk(term.function, depth)
            walk(term.argument, depth)
        elif isinstance(term, Abstraction):
            outer = bound.get(term.variable)
            bound[term.variable] = f"b{depth}"
            pieces.append(f"l {renamed(term.variable.type)}")
            walk(term.body, depth + 1)
            bound[term.variable] = outer
        elif isinstance(term, Constant):
            pieces.append(f"c {renamed(term.type)} {term.name}")
        else:
            name = bound.get(term) or free.setdefault(term, f"f{len(free)} {renamed(term.type)}")
            pieces.append(name)

    for text in texts:
        walk(terms.parse(text), 0)
    return " ".join(pieces)


def twin_key(statement: str) -> int:
    """A stable number that twins share: statements that are equal up to renaming."""
    return fingerprint(canonical([statement]))
