"""Strategies that restate a goal about natural numbers without its awkward operations."""

from deephol.base import Strategy
from deephol.features.entry_lookup import EntryLookup
from deephol.rules.arithmetic import equations
from deephol.search.tactic_builders import conv, ispecl, undisch, using
from deephol.search.tacticals import Move, fail, maybe, per_goal, then
from hol_light import Assumption, Goal, Tactic
from hol_light.syntax import formulas, tactics, terms
from hol_light.syntax.terms import Variable
from hol_light.syntax.types import INT, NUM

_MOST_INTEGERS = 3
_SIGNS = ("INT_POW_NEG", "INT_ABS_NEG", "INT_MUL_LNEG", "INT_MUL_RNEG", "INT_NEG_NEG")
_TO_NATURALS = ("INT_ABS_NUM", "INT_OF_NUM_POW", "INT_OF_NUM_MUL", "INT_OF_NUM_ADD")


@per_goal
def by_signs(goal: Goal, entries: EntryLookup) -> Move:
    """Writes each integer as `&n` or `-- &n`, so that `num_of_int` can be taken away."""
    integers = [v for v in formulas.free_in(goal.conclusion) if v.type == INT]
    if not 0 < len(integers) <= _MOST_INTEGERS:
        return fail
    cases = (ispecl(lemma, v) for v in integers for lemma in entries.lemmas("INT_IMAGE"))
    return then(
        undisch(lambda text: set(integers).intersection(formulas.free_in(text))),
        *(using("STRUCT_CASES_TAC", theorem) for theorem in cases),
        maybe(using("REWRITE_TAC", *entries.lemmas(*_SIGNS))),
        maybe(conv("NUM_REDUCE_CONV")),
        using("REWRITE_TAC", *entries.lemmas(*_SIGNS, *_TO_NATURALS, "NUM_OF_INT_OF_NUM")),
    )


def allows_subtraction(goal: Goal, statement: str) -> bool:
    """Whether the statement is `b <= a`, for a variable a, and the goal has `a - b`."""
    if formulas.head_of(statement) != "<=":
        return False
    b, a = formulas.call(formulas.parsed(statement))[1]
    if not isinstance(a, Variable) or a in terms.free_variables(b):
        return False
    difference = terms.unparse(formulas.operation("-", a, b))
    return any(difference in text for text in goal.terms)


def as_a_sum(goal: Goal, position: int, entries: EntryLookup) -> Strategy:
    """Replaces a by `b + d`, and `a - b` by d, given the assumption `b <= a` at that position."""
    d = terms.unparse(formulas.fresh("d", NUM, goal.terms))
    exists = tactics.infer("REWRITE_RULE", entries.lemmas("LE_EXISTS"), Assumption(position))
    cancel = entries.lemmas("ADD_SUB2")
    return then(
        Tactic("X_CHOOSE_TAC", (d, exists)),
        equations.substitute(0, 0),
        maybe(using("REWRITE_ASSUMPTIONS_TAC", *cancel)),
        maybe(using("REWRITE_TAC", *cancel)),
    )
