"""Rules for steps that need a term: witnesses, case splits, and instances of assumptions.

The model of terms is slow, so each rule proposes one strategy, which calls that model only when the
search gets to it. That strategy then proposes an action for each of the `most` likeliest terms.
"""

import functools
import itertools
from collections.abc import Iterator

from deephol.base import Proposal, TacticRunner
from deephol.models.term_features import TermQuery
from deephol.models.term_model import EFFORT
from deephol.premise_uses import Use
from deephol.rules import lemma_instances
from deephol.rules.arithmetic import linear_witnesses
from deephol.rules.base import Actions, RuleContext
from deephol.search.tactic_builders import ants, ispecl, on, using
from deephol.search.tacticals import Move, fail, maybe, per_goal, proposal, skip, then
from hol_light import Assumption, Goal
from hol_light.syntax import formulas
from hol_light.syntax.terms import Term

_SIMPLIFY = maybe(using("ASM_REWRITE_TAC"))
_LIMIT, _COST = 0.01, 0.0015


def witnesses(
    context: RuleContext,
    *,
    floor: float = 0.3,
    most: int = 10,
    solved: float = 0.5,
    flattening: float = 0.7,
    premises: int = 12,
    claimed: int = 3,
) -> Actions:
    """Proposes EXISTS_TAC with the model's terms, with solutions of linear conditions (whose share
    is `solved`), and with up to `claimed` terms of which a likely premise states a condition."""

    def guess(runner: TacticRunner, goal: Goal) -> None:
        if query := TermQuery.of(goal, formulas.parsed(goal.conclusion)):
            for term, score in _likely_terms(context, runner, query, most):
                runner.propose(_guess(score**flattening, on("EXISTS_TAC", term), _SIMPLIFY))
            for term in linear_witnesses.witnesses(query.variable, query.body):
                runner.propose(_guess(solved, on("EXISTS_TAC", term), _SIMPLIFY))
            for found in itertools.islice(_from_lemmas(context, query, premises), claimed):
                runner.propose(found)

    yield proposal("WITNESSES", guess, floor + context.weight("EXISTS_TAC"), _LIMIT, EFFORT)


def splits(
    context: RuleContext, *, floor: float = 0.02, most: int = 4, flattening: float = 0.7
) -> Actions:
    def guess(runner: TacticRunner, goal: Goal) -> None:
        if query := TermQuery.of(goal, None):
            for term, score in _likely_terms(context, runner, query, most):
                runner.propose(_guess(score**flattening, on("ASM_CASES_TAC", term), _SIMPLIFY))

    yield proposal("SPLITS", guess, floor + context.weight("ASM_CASES_TAC"), _LIMIT, EFFORT)


def specialise(
    context: RuleContext,
    *,
    floor: float = 0.03,
    share: float = 0.5,
    assumptions: int = 3,
    most: int = 4,
    flattening: float = 0.7,
) -> Actions:
    """Instantiates the newest universal assumptions, at values that matching would not find."""

    def guess(position: int, runner: TacticRunner, goal: Goal) -> None:
        if query := TermQuery.of(goal, formulas.parsed(goal.hypotheses[position])):
            for term, score in _likely_terms(context, runner, query, most):
                step = using("MP_TAC", ispecl(Assumption(position), term))
                runner.propose(_guess(score**flattening, step, maybe(ants(_SIMPLIFY))))

    general = [i for i, text in enumerate(context.goal.hypotheses) if formulas.head_of(text) == "!"]
    for rank, position in enumerate(general[:assumptions]):
        weight = (floor + share * context.weight("MP_TAC")) / (1 + rank)
        yield proposal("VALUES", functools.partial(guess, position), weight, _LIMIT, EFFORT)


def _likely_terms(
    context: RuleContext, runner: TacticRunner, query: TermQuery, most: int
) -> list[tuple[Term, float]]:
    runner.charge(EFFORT)
    return list(context.resources.term_model.guesses(query, most))


def _from_lemmas(context: RuleContext, query: TermQuery, premises: int) -> Iterator[Proposal]:
    for premise, score in context.ranked(context.scores(Use.ANYWHERE), premises):
        simplify = maybe(using("ASM_REWRITE_TAC", premise))
        for lemma in lemma_instances.lemmas_in(context.entries.statement(premise), True):
            for term in lemma_instances.witnesses(lemma, query.variable, query.body):
                yield _guess(score**0.5, on("EXISTS_TAC", term), simplify)


def _guess(share: float, *moves: Move) -> Proposal:
    return proposal("GUESS", then(*moves, _unless_false()), share, _LIMIT, _COST)


@per_goal
def _unless_false(goal: Goal) -> Move:
    return fail if goal == Goal("(c (bool) F)") else skip
