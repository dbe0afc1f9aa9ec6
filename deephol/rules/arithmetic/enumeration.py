"""Strategies that go through all the values that a bounded number can have."""

from deephol.base import Strategy
from deephol.features.entry_lookup import EntryLookup
from deephol.rules.arithmetic import numerals, remainders
from deephol.rules.base import is_quantifier_free, mentions
from deephol.search.tactic_builders import STRIP, restate, undisch, using
from deephol.search.tacticals import Move, closing, fail, first, maybe, per_goal, then, then_each
from hol_light import Assumption, Goal, Tactic
from hol_light.syntax import formulas, tactics, terms
from hol_light.syntax.formulas import applied, numeral, relation
from hol_light.syntax.terms import Abstraction, Application, Constant, Term, Variable
from hol_light.syntax.types import BOOL, NUM

_MAX_VALUE, _MAX_VARIABLES, _MAX_BOUNDS = 2500, 3, 3


@per_goal
def by_values(goal: Goal, entries: EntryLookup) -> Move:
    """Splits on a variable's values. Numerals in the assumptions are tried as bounds, low first."""
    known = list(filter(is_quantifier_free, goal.hypotheses))
    variables = dict.fromkeys(v for t in known for v in formulas.free_in(t) if v.type == NUM)
    bounds = []
    for variable in list(variables)[:_MAX_VARIABLES]:
        own = (formulas.parsed(text) for text in known if variable in formulas.free_in(text))
        bounds += [(variable, bound) for bound in _numerals(*own)[-_MAX_BOUNDS:]]
    bounds.sort(key=lambda pair: pair[1])
    return first(*(_split(entries, goal, variable, bound) for variable, bound in bounds))


def is_a_lower_bound(statement: str) -> bool:
    """Whether it says that a variable is above a numeral."""
    if (name := formulas.head_of(statement)) not in ("<", "<=", ">", ">="):
        return False
    low, high = formulas.call(formulas.parsed(statement))[1][:: 1 if "<" in name else -1]
    return isinstance(high, Variable) and formulas.value_of(low) is not None


@per_goal
def below_it(goal: Goal, entries: EntryLookup) -> Move:
    """Proves a lower bound by ruling out each value below it."""
    cases = Tactic("ASM_CASES_TAC", (goal.conclusion,))
    return then_each(cases, using("ASM_REWRITE_TAC"), by_values(entries))


@per_goal
def by_members(goal: Goal, entries: EntryLookup) -> Move:
    """Turns a set `{n | P n}` into `{n | n IN 0..k /\\ P n}`, and evaluates sums over that."""
    parts = dict.fromkeys(formulas.subterms(formulas.parsed(goal.conclusion)))
    steps = [step for part in parts if (step := _restrict(entries, part))]
    sums = ("CARD_EQ_NSUM", "NSUM_RESTRICT_SET", "SUM_RESTRICT_SET")
    to_sums = using("SIMP_TAC", *entries.lemmas(*sums, "FINITE_RESTRICT", "FINITE_NUMSEG"))
    return then(*steps, to_sums, numerals.evaluate(entries)) if steps else fail


def _split(entries: EntryLookup, goal: Goal, variable: Variable, most: int) -> Strategy:
    bound = terms.unparse(relation("<", variable, numeral(most + 1)))
    cases = then(
        undisch(lambda text: text != bound and variable in formulas.free_in(text)),
        Tactic("UNDISCH_TAC", (bound,)),
        remainders.expand_cases(entries, variable, goal),
        maybe(numerals.evaluate(entries)),
        maybe(closing(maybe(STRIP), first(Tactic("ASM_ARITH_TAC"), by_values(entries)))),
    )
    return then_each(Tactic("RAW_SUBGOAL_TAC", (bound,)), _prove_bound(entries), cases)


@per_goal
def _prove_bound(goal: Goal, entries: EntryLookup) -> Move:
    divisors = [i for i, text in enumerate(goal.hypotheses) if mentions(text, "num_divides")]
    lemmas = entries.lemmas("DIVIDES_LE")
    known = (tactics.infer("MATCH_MP", lemma, Assumption(i)) for i in divisors for lemma in lemmas)
    return closing(*(maybe(using("MP_TAC", theorem)) for theorem in known), Tactic("ASM_ARITH_TAC"))


def _restrict(entries: EntryLookup, term: Term) -> Strategy | None:
    """Bounds a set `{n | test}` by the largest numeral in its test. Other terms give None."""
    match term:
        case Application(
            Constant(_, "GSPEC") as gspec,
            Abstraction(
                member,
                Application(exists, Abstraction(n, Application(Application(start, test), last))),
            ),
        ) if n == last and n.type == NUM and (values := _numerals(test)):
            span = applied("..", f"(fun {NUM} {BOOL})", numeral(0), numeral(values[-1]))
            bounded = relation("/\\", relation("IN", n, span), test)
            body = Abstraction(n, Application(Application(start, bounded), n))
            smaller = Application(gspec, Abstraction(member, Application(exists, body)))
            members = entries.lemmas("EXTENSION", "IN_ELIM_THM", "IN_NUMSEG", "LE_0")
            both_ways = using("REWRITE_TAC", *members), Tactic("GEN_TAC"), Tactic("EQ_TAC")
            each_way = maybe(using("SIMP_TAC")), STRIP, _prove_bound(entries)
            return restate(term, smaller, *both_ways, *each_way)
    return None


def _numerals(*statements: Term) -> list[int]:
    values = (formulas.value_of(part) for term in statements for part in formulas.subterms(term))
    return sorted({value for value in values if value is not None and value <= _MAX_VALUE})
