"""Recognises induction theorems by their form, and takes them apart."""

from hol_light.syntax import formulas, terms, types
from hol_light.syntax.terms import Term

_LONGEST = 200_000


def subject_of(statement: str) -> str:
    """Gives `:list` for `!P. P [] /\\ ... ==> !l. P l`, `R` for `!P. ... ==> !x. R x ==> P x`,
    and an empty string for a statement that is no induction theorem."""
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
    subject = type_subject(variables[0].type)
    return subject if is_structural and len(variables) == 1 and subject != ":fun" else ""


def arity(principle: str) -> int:
    """The number of variables that an induction theorem's conclusion quantifies over."""
    _, body = formulas.unquantified(formulas.parsed(principle))
    return len(formulas.unquantified(formulas.call(body)[1][1])[0])


def constructors(principle: str) -> list[Term]:
    """The constructors of the type that a structural induction theorem is about."""
    _, body = formulas.unquantified(formulas.parsed(principle))
    cases = map(_conclusion, formulas.conjuncts(formulas.call(body)[1][0]))
    return [formulas.spine(formulas.spine(case)[1][-1])[0] for case in cases]


def type_subject(type_: str) -> str:
    return f":{(*types.parts(type_), '')[0]}"


def _conclusion(case: Term) -> Term:
    _, body = formulas.unquantified(case)
    name, sides = formulas.call(body)
    return _conclusion(sides[1]) if name == "==>" else body
