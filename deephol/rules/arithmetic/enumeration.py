"""Going through all the values that a bounded number can have."""

from deephol.base import Strategy, Subgoals, TacticRunner
from deephol.features.entry_lookup import EntryLookup
from deephol.rules.arithmetic import numerals, remainders
from deephol.search.tactic_builders import (
    STRIP,
    is_plain,
    mentions,
    restating,
    undischarging,
    using,
)
from deephol.search.tacticals import closing, first, maybe, then, then_each
from hol_light import Assumption, Goal, Tactic
from hol_light.syntax import formulas, tactics, terms
from hol_light.syntax.formulas import applied, numeral, relation
from hol_light.syntax.terms import Abstraction, Application, Term, Variable
from hol_light.syntax.types import BOOL, NUM

_LARGEST, _MOST_VARIABLES, _MOST_BOUNDS = 2500, 3, 3


def by_values(entries: EntryLookup) -> Strategy:
    """Of the variable that the assumptions bound most tightly."""

    def strategy(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        plain = [text for text in goal.hypotheses if is_plain(text)]
        variables = dict.fromkeys(v for t in plain for v in formulas.free_in(t) if v.type == NUM)
        bounds = []
        for variable in list(variables)[:_MOST_VARIABLES]:
            own = (formulas.parsed(text) for text in plain if variable in formulas.free_in(text))
            bounds += [(bound, variable) for bound in _numerals(*own)[-_MOST_BOUNDS:]]
        tries = (
            _splitting(entries, goal, v, bound) for bound, v in sorted(bounds, key=lambda b: b[0])
        )
        return first(*tries)(runner, goal)

    return strategy


def by_members(entries: EntryLookup) -> Strategy:
    """A set `{n | P n}` becomes `{n | n IN 0..k /\\ P n}`, over which sums can be evaluated."""

    def strategy(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        parts = dict.fromkeys(formulas.subterms(formulas.parsed(goal.conclusion)))
        steps = [step for part in parts if (step := _restricting(entries, part))]
        sums = ("CARD_EQ_NSUM", "NSUM_RESTRICT_SET", "SUM_RESTRICT_SET")
        summing = using("SIMP_TAC", *entries.lemmas(*sums, "FINITE_RESTRICT", "FINITE_NUMSEG"))
        return then(*steps, summing, numerals.evaluating(entries))(runner, goal) if steps else None

    return strategy


def _splitting(entries: EntryLookup, goal: Goal, variable: Variable, most: int) -> Strategy:
    bound = terms.unparse(relation("<", variable, numeral(most + 1)))
    cases = then(
        undischarging(lambda text: text != bound and variable in formulas.free_in(text)),
        Tactic("UNDISCH_TAC", (bound,)),
        remainders.expanding(entries, variable, goal),
        maybe(numerals.evaluating(entries)),
        maybe(closing(maybe(STRIP), first(Tactic("ASM_ARITH_TAC"), by_values(entries)))),
    )
    return then_each(Tactic("RAW_SUBGOAL_TAC", (bound,)), _bounding(entries), cases)


def _bounding(entries: EntryLookup) -> Strategy:
    def strategy(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        divisors = [i for i, text in enumerate(goal.hypotheses) if mentions(text, "num_divides")]
        lemmas = entries.lemmas("DIVIDES_LE")
        known = (
            tactics.infer("MATCH_MP", lemma, Assumption(i)) for i in divisors for lemma in lemmas
        )
        steps = (maybe(using("MP_TAC", theorem)) for theorem in known)
        return closing(*steps, Tactic("ASM_ARITH_TAC"))(runner, goal)

    return strategy


def _restricting(entries: EntryLookup, term: Term) -> Strategy | None:
    match term:
        case Application(
            terms.Constant(_, "GSPEC") as gspec,
            Abstraction(
                member,
                Application(exists, Abstraction(n, Application(Application(start, test), last))),
            ),
        ) if n == last and n.type == NUM and (largest := _numerals(test)[-1:]):
            span = applied("..", f"(fun {NUM} {BOOL})", numeral(0), numeral(largest[0]))
            body = Application(
                Application(start, relation("/\\", relation("IN", n, span), test)), n
            )
            smaller = Application(
                gspec, Abstraction(member, Application(exists, Abstraction(n, body)))
            )
            members = entries.lemmas("EXTENSION", "IN_ELIM_THM", "IN_NUMSEG", "LE_0")
            opening = using("REWRITE_TAC", *members), Tactic("GEN_TAC"), Tactic("EQ_TAC")
            rest = maybe(using("SIMP_TAC")), Tactic("REPEAT_STRIP_TAC"), _bounding(entries)
            return restating(term, smaller, *opening, *rest)
    return None


def _numerals(*statements: Term) -> list[int]:
    values = (formulas.value_of(part) for term in statements for part in formulas.subterms(term))
    return sorted({value for value in values if value is not None and value <= _LARGEST})
