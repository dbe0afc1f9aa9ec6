"""The entries that are principles of induction, known by their shape."""

from pathlib import Path

import numpy as np

from deephol.measures import expressions
from hol_light import Corpus
from hol_light.syntax import formulas, terms, types
from hol_light.syntax.terms import Variable
from holist_io.arrays import Arrays, cached_arrays
from holist_io.cache import digest

_LONGEST = 200_000


def of_corpus(corpus: Corpus) -> dict[str, list[int]]:
    """Their positions, by subject."""

    def compute() -> Arrays:
        terms.allow_deep_recursion()
        subjects = [subject_of(entry.conclusion) for entry in corpus.entries]
        return {
            "positions": np.flatnonzero(subjects),
            "subjects": np.array([*filter(None, subjects)], str),
        }

    key = digest(expressions.key_of(corpus), Path(__file__).read_bytes())
    arrays, found = cached_arrays("features", key, compute), dict[str, list[int]]()
    for subject, position in zip(
        arrays["subjects"].tolist(), arrays["positions"].tolist(), strict=True
    ):
        found.setdefault(subject, []).append(position)
    return found


def subject_of(statement: str) -> str:
    """`:list` for `!P. P [] /\\ ... ==> !l. P l`, and `R` for `!P. ... ==> !x. R x ==> P x`."""
    if len(statement) > _LONGEST or "(a (v (fun " not in statement[-2000:]:
        return ""
    predicates, body = formulas.unquantified(terms.parse(statement))
    name, sides = formulas.call(body)
    if name != "==>":
        return ""
    variables, claim = formulas.unquantified(sides[1])
    name, parts = formulas.call(claim)
    head, arguments = formulas.spine(parts[1] if name == "==>" else claim)
    if head not in predicates or not variables or arguments != variables:
        return ""
    if name == "==>":
        predicate, given = formulas.call(parts[0])
        return predicate if given[-len(variables) :] == variables else ""
    cases = [_conclusion(case) for case in formulas.conjuncts(sides[0])]
    is_structural = all(
        f == head and formulas.name_of(xs[-1]) for f, xs in map(formulas.spine, cases)
    )
    subject = type_subject(variables[0])
    return subject if is_structural and len(variables) == 1 and subject != ":fun" else ""


def arity(principle: str) -> int:
    """The number of variables that it is about."""
    _, body = formulas.unquantified(formulas.parsed(principle))
    return len(formulas.unquantified(formulas.call(body)[1][1])[0])


def type_subject(variable: Variable) -> str:
    return f":{(*types.parts(variable.type), '')[0]}"


def _conclusion(case: terms.Term) -> terms.Term:
    _, body = formulas.unquantified(case)
    name, sides = formulas.call(body)
    return _conclusion(sides[1]) if name == "==>" else body
