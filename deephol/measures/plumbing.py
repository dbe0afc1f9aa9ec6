"""The entries that take numerals apart. After them no arithmetic recognises a number."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from deephol.measures import expressions
from hol_light import Corpus
from hol_light.syntax import terms
from hol_light.syntax.terms import Abstraction, Application, Constant, Term
from holist_io.arrays import Arrays, cached_arrays
from holist_io.cache import digest

_DIGITS = ("NUMERAL", "BIT0", "BIT1", "_0")


def positions(corpus: Corpus) -> NDArray[np.intp]:
    def compute() -> Arrays:
        statements = (entry.conclusion for entry in corpus.entries)
        return {"positions": np.flatnonzero(list(map(is_plumbing, statements)))}

    key = digest(expressions.key_of(corpus), Path(__file__).read_bytes())
    return cached_arrays("features", key, compute)["positions"]


def is_plumbing(statement: str) -> bool:
    """Whether a left side of it is a digit alone, or a digit of what is no numeral."""
    return len(statement) < 2000 and _unfolds_a_digit(terms.parse(statement))


def _unfolds_a_digit(term: Term) -> bool:
    match term:
        case Application(Constant(_, "!"), Abstraction(_, body)):
            return _unfolds_a_digit(body)
        case Application(Application(Constant(_, "/\\"), first), second):
            return _unfolds_a_digit(first) or _unfolds_a_digit(second)
        case Application(Application(Constant(_, "="), Constant(_, name)), _):
            return name in _DIGITS
        case Application(Application(Constant(_, "="), Application(Constant(_, name), number)), _):
            return name in _DIGITS and next(terms.leaves(number)).name not in _DIGITS
    return False
