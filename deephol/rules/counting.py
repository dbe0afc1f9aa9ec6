"""The rule that compares the sizes of two sets, between which an assumption says a function maps.

The goal need not show the sets. In `!i. i <= n ==> f i < m` they are `{i | i <= n}` and
`{i | i < m}`, and no ranking of premises would bring up lemmas about sizes for such a goal.
"""

from collections.abc import Iterator, Mapping

from deephol.base import Strategy
from deephol.features.entry_lookup import EntryLookup
from deephol.rules.base import Actions, RuleContext, mentions
from deephol.search.tactic_builders import ispecl, using
from deephol.search.tacticals import maybe, proposal, then
from hol_light.syntax import formulas, terms, types
from hol_light.syntax.formulas import applied, relation
from hol_light.syntax.terms import Abstraction, Application, Term, Variable
from hol_light.syntax.types import BOOL

_LONGEST = 3000
_MEMBERS = ("SUBSET", "FORALL_IN_IMAGE", "IN_ELIM_THM", "IN_UNIV", "IN_NUMSEG")
_SIZES = (
    "FINITE_NUMSEG", "FINITE_NUMSEG_LE", "FINITE_NUMSEG_LT", "GSYM numseg",
    "CARD_NUMSEG", "CARD_NUMSEG_LE", "CARD_NUMSEG_LT",
)  # fmt: skip


def sizes(
    context: RuleContext, *, floor: float = 0.15, limit: float = 0.02, cost: float = 0.004
) -> Actions:
    """Brings in what follows for the sizes, and leaves the rest to the search."""
    if any(mentions(text, "IMAGE") for text in context.goal.terms):
        return  # Then the model knows what to do.
    has_finite_sets = any(mentions(text, "FINITE", "HAS_SIZE") for text in context.goal.terms)
    for text in context.goal.hypotheses:
        may_be_finite = has_finite_sets or mentions(text, "<", "<=", "..")
        if may_be_finite and formulas.head_of(text) == "!" and len(text) <= _LONGEST:
            for strategy in _comparisons(formulas.parsed(text), context.entries):
                yield proposal("COUNT", strategy, floor, limit, cost)


def _comparisons(statement: Term, entries: EntryLookup) -> Iterator[Strategy]:
    variables, body = formulas.unquantified(statement)
    name, sides = formulas.call(body)
    if len(variables) != 1 or name != "==>":
        return
    (x,), (guard, claim) = variables, sides
    if into := _into(x, claim):
        (function, target), source = into, _set_of(x, guard)
        image = applied("IMAGE", types.type_of(target), function, source)
        injective = {"CARD_SUBSET": (image, target), "CARD_IMAGE_INJ": (function, source)}
        yield _with_instances(entries, injective)
        bijective = {"SURJECTIVE_IFF_INJECTIVE_GEN": (source, target, function)}
        yield _with_instances(entries, bijective)
    elif onto := _onto(x, claim):
        (function, source), target = onto, _set_of(x, guard)
        yield _with_instances(entries, {"CARD_SUBSET_IMAGE": (function, target, source)})


def _with_instances(entries: EntryLookup, instances: Mapping[str, tuple[Term, ...]]) -> Strategy:
    known = (ispecl(lemma, *instances[n]) for n in instances for lemma in entries.lemmas(n))
    tables = (_SIZES, _MEMBERS, ("IN_IMAGE", *_MEMBERS))
    rewrites = (maybe(using("REWRITE_TAC", *entries.lemmas(*names))) for names in tables)
    return then(*(using("MP_TAC", theorem) for theorem in known), *rewrites)


def _into(x: Variable, claim: Term) -> tuple[Term, Term] | None:
    """For a claim that bounds `f x` or puts it in a set, returns f and the set."""
    if not {formulas.name_of(part) for part in formulas.conjuncts(claim)} <= {"<", "<=", "IN"}:
        return None
    values = {part for part in formulas.subterms(claim) if _is_a_value_at(x, part)}
    if len(values) != 1:
        return None
    y = formulas.fresh(x.name, types.type_of(value := values.pop()), [terms.unparse(claim)])
    test = formulas.replaced(claim, lambda part: y if part == value else None)
    return None if x in terms.free_variables(test) else (_function(x, value), _set_of(y, test))


def _onto(y: Variable, claim: Term) -> tuple[Term, Term] | None:
    """For a claim `?x. ... /\\ f x = y`, returns f and the set of such x."""
    witnesses, body = formulas.unquantified(claim, "?")
    *tests, last = formulas.conjuncts(body)
    name, sides = formulas.call(last)
    if len(witnesses) != 1 or not tests or name != "=" or y not in sides:
        return None
    (x,), value, test = witnesses, sides[1 - sides.index(y)], formulas.conjunction(tests)
    if y in (*terms.free_variables(test), *terms.free_variables(value)):
        return None
    return _function(x, value), _set_of(x, test)


def _is_a_value_at(x: Variable, term: Term) -> bool:
    head, arguments = formulas.spine(term)
    return isinstance(head, Variable) and x in arguments


def _function(x: Variable, value: Term) -> Term:
    match value:
        case Application(function, last) if last == x and x not in terms.free_variables(function):
            return function
    return Abstraction(x, value)


def _set_of(x: Variable, test: Term) -> Term:
    """Returns `{x | test}`, or s for the test `x IN s`."""
    name, sides = formulas.call(test)
    if name == "IN" and sides[0] == x and x not in terms.free_variables(sides[1]):
        return sides[1]
    member = formulas.fresh("GEN%PVAR%0", x.type, [terms.unparse(test)])
    body = formulas.quantified([x], relation("SETSPEC", member, test, x), "?")
    return applied("GSPEC", types.function(x.type, BOOL), Abstraction(member, body))
