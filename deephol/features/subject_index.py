"""Sorting a corpus's entries by what each is about."""

import inspect
from collections.abc import Callable
from pathlib import Path

import numpy as np

from deephol.features import expressions
from hol_light import Corpus
from hol_light.syntax import terms
from holist_io.arrays import Arrays
from holist_io.cache import digest


def positions(corpus: Corpus, subject_of: Callable[[str], str]) -> dict[str, list[int]]:
    """In order, for each subject that the function finds in a statement."""

    def compute() -> Arrays:
        terms.allow_deep_recursion()
        subjects = corpus.each(subject_of)
        return {
            "positions": np.flatnonzero(subjects),
            "subjects": np.array([*filter(None, subjects)], str),
        }

    key = digest(expressions.key_of(corpus), Path(inspect.getfile(subject_of)).read_bytes())
    arrays, found = corpus.cached("features", key, compute), dict[str, list[int]]()
    for subject, at in zip(arrays["subjects"].tolist(), arrays["positions"].tolist(), strict=True):
        found.setdefault(subject, []).append(at)
    return found
