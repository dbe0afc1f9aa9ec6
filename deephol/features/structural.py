"""A goal or a premise as four bags of hashed structural features.

A statement is read as a rule, `context ==> left = right`, whatever its quantifiers; an atom that
is no equation is a left side. A goal's hypotheses join its context. The fourth bag tells the
outward shape that this reading hides, which is what most tactics look at.

An even hash is a pattern: a feature that every instance of the term has too. So a rule can match
a goal only if the goal has all the patterns of its left side.
"""

import functools
from collections.abc import Iterable
from typing import NamedTuple

import farmhash
import numpy as np
from numpy.typing import NDArray

from hol_light import Goal
from hol_light.corpus import published_database
from hol_light.syntax import formulas, terms
from hol_light.syntax.terms import Abstraction, Application, Constant, Term, Variable

Hashes = NDArray[np.uint32]

_MOST_HYPOTHESES = 16
_LONGEST_SHAPE = 48
# Some of Flyspeck's statements are megabytes of data.
_LONGEST_TERM = 300_000
_SMALL_NUMERALS = {"_0": "0", "BIT1 _0": "1", "BIT0 BIT1 _0": "2", "BIT1 BIT1 _0": "3"}


class Bags(NamedTuple):
    """The feature hashes of one statement. Each bag is sorted, and has no repeats."""

    left: Hashes
    right: Hashes
    context: Hashes
    outline: Hashes


def of_goal(goal: Goal) -> Bags:
    bags = of_statement(goal.conclusion)
    if not goal.hypotheses:
        return bags
    hypotheses = [of_statement(text) for text in goal.hypotheses[:_MOST_HYPOTHESES]]
    context = np.concatenate([bags.context, *(bag for h in hypotheses for bag in h[:3])])
    count = _hashes([], [f"hypotheses {len(goal.hypotheses).bit_length()}", "has hypotheses"])
    return Bags(bags.left, bags.right, union(context), union(bags.outline, count))


def union(*bags: Hashes) -> Hashes:
    ordered = np.sort(np.concatenate(bags))
    is_first = np.ones(len(ordered), bool)
    is_first[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_first]


@functools.lru_cache(maxsize=2048)
def of_statement(text: str) -> Bags:
    if len(text) > _LONGEST_TERM:
        empty = _hashes([], [])
        return Bags(empty, empty, empty, _hashes([], ["too long"]))
    terms.allow_deep_recursion()
    term = formulas.parsed(text)
    left, right, context = _Collector(), _Collector(), _Collector()
    outline = [f"size {len(text).bit_length()}", *_outline(term)]
    pending = [term]
    while pending:
        head, arguments = formulas.spine(pending.pop())
        match head.name if isinstance(head, Constant) else "", arguments:
            case "!", [Abstraction(variable, body)]:
                outline.append(f"all {_type_shape(variable.type)}")
                pending.append(body)
            case "==>", [antecedent, consequent]:
                outline.append(f"if {context.walk(antecedent).symbol}")
                pending.append(consequent)
            case "/\\", [_, _]:
                pending += arguments
            case "=", [one, other] if isinstance(head, Constant):
                first, second = left.walk(one), right.walk(other)
                outline += (f"{first.symbol} = ", f" = {second.symbol}", _typed(head))
                outline.append(f"{first.symbol} = {second.symbol}")
                if first.shape and first.shape == second.shape:
                    outline.append("sides alike")
            case _:
                whole = functools.reduce(Application, arguments, head)
                outline.append(f"then {left.walk(whole).symbol}")
    return Bags(left.hashes(), right.hashes(), context.hashes(), _hashes([], outline))


class _Summary(NamedTuple):
    """What a term's parent needs to know about it."""

    symbol: str
    """The head constant; empty for a variable."""
    children: list[str]
    """The constants directly below, each with its position."""
    shape: str
    """The whole term with its variables blanked, or empty if that is long."""


class _Collector:
    """Collects the features of one bag from the terms that it walks."""

    def __init__(self) -> None:
        self._patterns: list[str] = []
        self._others: list[str] = []

    def hashes(self) -> Hashes:
        return _hashes(self._patterns, self._others)

    def walk(self, term: Term) -> _Summary:
        patterns, others = self._patterns, self._others
        head, arguments = formulas.spine(term)
        if isinstance(head, Variable):
            others += _variable_features(head)
            if not arguments:
                return _Summary("", [], "*")
            symbol = ""
        elif isinstance(head, Constant):
            symbol = published_database.RENAMED_CONSTANTS.get(head.name, head.name)
            if symbol == "NUMERAL" and arguments:
                return self._numeral(arguments[0])
            patterns.append(symbol)
            others.append(_typed(head))
        else:
            symbol, arguments = "\\", [head[1], *arguments]
        if not arguments:
            return _Summary(symbol, [], symbol)
        below = [self.walk(argument) for argument in arguments]
        children = []
        for position, child in enumerate(below):
            if child.symbol:
                link = f"{position} {child.symbol}"
                children.append(link)
                # A variable at the head may stand for anything, which makes these no patterns.
                found = patterns if symbol else others
                found.append(f"{symbol} {link}")
                found += (f"{symbol} {link} {grandchild}" for grandchild in child.children)
        others.append(f"{symbol}({','.join([child.symbol for child in below])})")
        shapes = [child.shape for child in below]
        shape = f"({symbol} {' '.join(shapes)})"
        if len(shape) > _LONGEST_SHAPE or not all(shapes):
            shape = ""
        elif children:
            others.append(shape)
        return _Summary(symbol, children if symbol else [], shape)

    def _numeral(self, digits: Term) -> _Summary:
        spelling = " ".join(leaf.name for leaf in terms.leaves(digits))
        symbol = f"#{_SMALL_NUMERALS.get(spelling, 'many')}"
        self._patterns += ("NUMERAL", symbol)
        return _Summary(symbol, [], symbol)


def _outline(term: Term) -> list[str]:
    def name(part: Term) -> str:
        head, _ = formulas.spine(part[1] if isinstance(part, Abstraction) else part)
        return head.name if isinstance(head, Constant) else "*"

    head, arguments = formulas.spine(term)
    top = _typed(head) if isinstance(head, Constant) else "*"
    below = [f"top {name(term)} {i} {name(argument)}" for i, argument in enumerate(arguments)]
    return [f"top {name(term)}", f"top {top}", *below]


@functools.lru_cache(maxsize=1 << 16)
def _typed(constant: Constant) -> str:
    return f"{constant.name}:{_type_shape(constant.type)}"


@functools.lru_cache(maxsize=1 << 16)
def _variable_features(variable: Variable) -> tuple[str, str]:
    return f"variable {variable.name.rstrip('0123456789')}", f":{_type_shape(variable.type)}"


def _type_shape(type_: str) -> str:
    blanks = dict.fromkeys(terms.type_variables(type_), "?")
    return terms.substitute_types(published_database.modernise(type_), blanks)


def _hashes(patterns: Iterable[str], others: Iterable[str]) -> Hashes:
    found = {farmhash.fingerprint32(feature) & ~1 for feature in patterns}
    found.update([farmhash.fingerprint32(feature) | 1 for feature in others])
    return np.array(sorted(found), np.uint32)
