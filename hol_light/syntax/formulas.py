"""Making terms, and taking them apart."""

import functools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from hol_light.syntax import terms, types
from hol_light.syntax.terms import Abstraction, Application, Constant, Term, Variable
from hol_light.syntax.types import BOOL, NUM

_HEAD = re.compile(r"(?:\(a )*\(c .*? ([^ ()]+)\)(?: \([aclv] |\Z)")

parsed = functools.lru_cache(maxsize=512)(terms.parse)


@functools.lru_cache(maxsize=2048)
def free_in(text: str) -> tuple[Variable, ...]:
    return tuple(dict.fromkeys(terms.free_variables(parsed(text))))


def applied(name: str, result: str, *arguments: Term) -> Term:
    """The constant on its arguments, giving a term of the type `result`."""
    head = Constant(types.function(*map(types.type_of, arguments), result), name)
    return functools.reduce(Application, arguments, head)  # type: ignore[arg-type]


def operation(name: str, *arguments: Term) -> Term:
    """`applied`, for a result of the first argument's type."""
    return applied(name, types.type_of(arguments[0]), *arguments)


def folded(name: str, parts: Sequence[Term]) -> Term:
    """Joins them with an operation, grouped to the right."""
    return functools.reduce(lambda rest, part: operation(name, part, rest), reversed(parts))


def relation(name: str, *arguments: Term) -> Term:
    return applied(name, BOOL, *arguments)


def conjunction(parts: Iterable[Term]) -> Term:
    return functools.reduce(lambda rest, part: relation("/\\", part, rest), reversed(list(parts)))


def quantified(variables: Sequence[Variable], body: Term, binder: str = "!") -> Term:
    for variable in reversed(variables):
        body = relation(binder, Abstraction(variable, body))
    return body


def numeral(value: int) -> Term:
    digits: Term = Constant(NUM, "_0")
    for digit in f"{value:b}" if value else "":
        digits = operation(f"BIT{digit}", digits)
    return operation("NUMERAL", digits)


def value_of(term: Term) -> int | None:
    """Of a numeral."""
    if name_of(term) != "NUMERAL":
        return None
    _, *digits, last = (leaf.name for leaf in terms.leaves(term))
    if last != "_0" or not set(digits) <= {"BIT0", "BIT1"}:
        return None
    return sum(1 << place for place, digit in enumerate(digits) if digit == "BIT1")


def spine(term: Term) -> tuple[Term, list[Term]]:
    """The function at the head, and its arguments."""
    arguments = []
    while type(term) is Application:
        term, argument = term
        arguments.append(argument)
    arguments.reverse()
    return term, arguments


def call(term: Term) -> tuple[str, list[Term]]:
    """`spine`, with the name of the constant at the head; empty if something else is there."""
    head, arguments = spine(term)
    return head.name if isinstance(head, Constant) else "", arguments


def name_of(term: Term) -> str:
    return call(term)[0]


def head_of(statement: str) -> str:
    """`name_of` for a text, of which this reads only the beginning."""
    found = _HEAD.match(statement)
    return found[1] if found else ""


@functools.lru_cache(maxsize=2048)
def constants_in(text: str) -> frozenset[str]:
    return frozenset(leaf.name for leaf in terms.leaves(parsed(text)) if isinstance(leaf, Constant))


def conjuncts(term: Term) -> list[Term]:
    name, arguments = call(term)
    return [part for side in arguments for part in conjuncts(side)] if name == "/\\" else [term]


def unquantified(term: Term, binder: str = "!") -> tuple[list[Variable], Term]:
    variables = []
    while True:
        match term:
            case Application(Constant(_, name), Abstraction(variable, body)) if name == binder:
                variables.append(variable)
                term = body
            case _:
                return variables, term


def subterms(term: Term) -> Iterator[Term]:
    """Those in which no variable is bound from outside, each after its own, with repeats.

    A numeral is one, and a function that lacks some of its arguments there is none.
    """
    found: list[Term] = []

    def walk(term: Term, bound: dict[Variable, int]) -> float:
        """Gives the depth of the outermost binder of one of its variables."""
        head, arguments = spine(term)
        outermost = float("inf")
        if isinstance(head, Abstraction):
            depth = max(bound.values(), default=0) + 1
            outermost = walk(head.body, {**bound, head.variable: depth})
            outermost = outermost if outermost < depth else float("inf")
        elif isinstance(head, Variable):
            outermost = bound.get(head, outermost)
            if arguments and head not in bound:
                found.append(head)
        elif isinstance(head, Constant) and head.name == "NUMERAL":
            arguments = []
        for argument in arguments:
            outermost = min(outermost, walk(argument, bound))
        if outermost == float("inf"):
            found.append(term)
        return outermost

    walk(term, {})
    return iter(found)


def replaced(term: Term, change: Callable[[Term], Term | None]) -> Term:
    """With each outermost subterm that `change` has something for. Variables may be captured."""
    if (changed := change(term)) is not None:
        return changed
    if isinstance(term, Application):
        return Application(replaced(term.function, change), replaced(term.argument, change))
    if isinstance(term, Abstraction):
        return Abstraction(term.variable, replaced(term.body, change))
    return term


def substituted(term: Term, values: Mapping[Variable, Term]) -> Term:
    """For free variables. Those of the values may be captured."""

    def change(part: Term) -> Term | None:
        if isinstance(part, Abstraction) and part.variable in values:
            rest = {old: new for old, new in values.items() if old != part.variable}
            return Abstraction(part.variable, substituted(part.body, rest))
        return values.get(part) if isinstance(part, Variable) else None

    return replaced(term, change)


def fresh(name: str, type_: str, texts: Iterable[str]) -> Variable:
    """A variable whose name none of these terms has."""
    whole = " ".join(texts)
    while f" {name})" in whole:
        name += "'"
    return Variable(type_, name)
