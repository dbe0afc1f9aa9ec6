"""Terms as trees, to and from their S-expressions."""

import functools
import re
import sys
from collections.abc import Iterator
from typing import NamedTuple, NoReturn, Self

from holist_io.errors import BadInputError

MAX_LENGTH = 16 * 1024 * 1024
MAX_DEPTH = 2000


class Leaf(str):
    """It is its own S-expression, which makes terms quick to hash and to compare."""

    __match_args__ = ("type", "name")
    type: str
    name: str

    def __new__(cls, type_: str, name: str) -> Self:
        leaf = super().__new__(cls, f"({cls.__name__[0].lower()} {type_} {name})")
        leaf.type, leaf.name = type_, name
        return leaf


class Variable(Leaf):
    pass


class Constant(Leaf):
    pass


class Application(NamedTuple):
    function: "Term"
    argument: "Term"


class Abstraction(NamedTuple):
    variable: Variable
    body: "Term"


Term = Variable | Constant | Application | Abstraction
"""Types stay as text, which is most of a term's length and seldom needs taking apart."""

_NAME = r"[^\x00-\x20()]+"
_TYPE_TOKEN = re.compile(rf"\({_NAME}|{_NAME}|\)| |[\s\S]")
_PARENTHESIS = re.compile(r"[()]")
_LIKELY_LEAF = re.compile(r"\([cv] .*?(?= \([aclv] |\Z)", re.DOTALL)
_TYPE_VARIABLE = re.compile(rf"(?<![^ ]){_NAME}")


def parse(text: str) -> Term:
    """Reads a term's shape. Only HOL Light can say whether it is well typed."""
    if len(text) > MAX_LENGTH:
        raise BadInputError(f"the term is longer than the limit of {MAX_LENGTH} characters")
    # Each open node is its class and, once that is read, its first child.
    classes: list[type[Application] | type[Abstraction]] = []
    firsts: list[Term | None] = []
    at = 0
    while True:
        opening = text[at : at + 3]
        if opening == "(a " or opening == "(l ":
            classes.append(Application if opening == "(a " else Abstraction)
            firsts.append(None)
            if len(classes) >= MAX_DEPTH:
                _too_deep()
            at += 3
            continue
        term: Term
        term, at = _read_leaf(text, at)
        while firsts and (first := firsts[-1]) is not None:
            if text[at : at + 1] != ")":
                _malformed("')'", at)
            firsts.pop()
            term = classes.pop()(first, term)  # type: ignore[arg-type]
            at += 1
        if not firsts:
            break
        if text[at : at + 1] != " ":
            _malformed("' '", at)
        if classes[-1] is Abstraction and not isinstance(term, Variable):
            _malformed("a variable to bind", at)
        firsts[-1] = term
        at += 1
    if at != len(text):
        _malformed("the end", at)
    return term


def unparse(term: Term) -> str:
    pieces: list[str] = []
    pending: list[Term | str] = [term]
    while pending:
        if isinstance(item := pending.pop(), str):
            pieces.append(item)
        else:
            pieces.append("(a " if isinstance(item, Application) else "(l ")
            pending += (")", item[1], " ", item[0])
    return "".join(pieces)


def leaves(term: Term) -> Iterator[Variable | Constant]:
    """Every variable and constant from left to right, binding occurrences included."""
    pending = [term]
    while pending:
        item = pending.pop()
        if isinstance(item, tuple):
            pending += (item[1], item[0])
        else:
            yield item


def free_variables(term: Term, bound: frozenset[Variable] = frozenset()) -> Iterator[Variable]:
    """Every free occurrence, from left to right."""
    if isinstance(term, Abstraction):
        yield from free_variables(term.body, bound | {term.variable})
    elif isinstance(term, Application):
        yield from free_variables(term.function, bound)
        yield from free_variables(term.argument, bound)
    elif isinstance(term, Variable) and term not in bound:
        yield term


def type_variables(type_: str) -> list[str]:
    return _TYPE_VARIABLE.findall(type_)


def substitute_types(type_: str, names: dict[str, str]) -> str:
    return _TYPE_VARIABLE.sub(lambda found: names.get(found[0], found[0]), type_)


def allow_deep_recursion() -> None:
    """Lets a function recurse over any term that `parse` accepts."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 3 * MAX_DEPTH))


def _read_leaf(text: str, at: int) -> tuple[Variable | Constant, int]:
    # A leaf nearly always runs up to the next node, and has been seen before. Only a type
    # that is named a, c, l or v, or malformed text, needs its parentheses counted.
    likely = _LIKELY_LEAF.match(text, at)
    if likely is None:
        _malformed("(v, (c, (a or (l", at)
    body = likely[0].rstrip(")")
    if len(body) < 1000 and (leaf := _cached_leaf(body)) is not None:
        end = at + len(body) + 1
        if text[end - 1 : end] == ")":
            return leaf, end
    depth = 0
    for parenthesis in _PARENTHESIS.finditer(text, at):
        depth += 1 if parenthesis[0] == "(" else -1
        if depth > MAX_DEPTH:
            _too_deep()
        if depth == 0:
            if (leaf := _leaf(text[at : parenthesis.start()])) is not None:
                return leaf, parenthesis.end()
            break
    return _malformed("a type and a name", at + 3)


def _leaf(body: str) -> Variable | Constant | None:
    """The leaf whose text, less the closing parenthesis, is `body`."""
    type_, space, name = body[3:].rpartition(" ")
    if not (space and re.fullmatch(_NAME, name) and _is_type(type_)):
        return None
    return (Variable if body[1] == "v" else Constant)(sys.intern(type_), sys.intern(name))


_cached_leaf = functools.lru_cache(maxsize=1 << 15)(_leaf)


def _is_type(text: str) -> bool:
    depth, wants_type = 0, True
    for token in _TYPE_TOKEN.findall(text):
        if token in (" ", ")"):
            if wants_type or depth == 0:
                return False
            depth -= token == ")"
            wants_type = token == " "
        elif not wants_type or token == "(" or token < " ":
            return False
        else:
            depth += token[0] == "("
            wants_type = False
    return depth == 0 and not wants_type


def _too_deep() -> NoReturn:
    raise BadInputError(f"the term nests deeper than the limit of {MAX_DEPTH}")


def _malformed(wanted: str, at: int) -> NoReturn:
    raise BadInputError(f"malformed term: expected {wanted} at character {at}")
