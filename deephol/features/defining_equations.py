"""The entries that evaluate a function, or tell a type's constructors apart, by their shape."""

from deephol.features import induction_principles, premise_blacklist
from hol_light.syntax import formulas, terms, types
from hol_light.syntax.terms import Term

_LONGEST = 100_000
# Nothing is gained by unfolding these.
_PRIMITIVE = {
    "T", "F", "~", "/\\", "\\/", "==>", "=", "!", "?", "@", "COND", ",", "_0", "SUC", "NUMERAL",
    "BIT0", "BIT1", "GSPEC", "SETSPEC", "GABS", "GEQ",
}  # fmt: skip


def subject_of(statement: str) -> str:
    """`f` for `f 0 = ... /\\ ...`, and `:list` for `~(CONS h t = [])` or for injectivity."""
    if len(statement) > _LONGEST or premise_blacklist.is_internal(statement):
        return ""
    found = list(map(_subject, _clauses(terms.parse(statement))))
    return found[0] if all(found) and found[0] not in _PRIMITIVE else ""


def _clauses(term: Term) -> list[Term]:
    _, body = formulas.unquantified(term)
    parts = formulas.conjuncts(body)
    return parts if parts == [term] else [clause for part in parts for clause in _clauses(part)]


def _subject(clause: Term) -> str:
    name, sides = formulas.call(clause)
    if name not in ("=", "~"):
        return ""
    head, arguments = formulas.call(sides[0])
    if head == "=" and len(arguments) == 2 and all(map(formulas.name_of, arguments)):
        return induction_principles.type_subject(types.type_of(arguments[0]))
    return head
