"""Steps that need a term which the model of terms proposes."""

import itertools
from collections.abc import Callable, Iterator

from deephol.base import Proposal, Strategy, Subgoals, TacticRunner
from deephol.data.premise_uses import Use
from deephol.models import term_model
from deephol.models.term_features import TermQuery
from deephol.rules import lemma_instances
from deephol.rules.arithmetic import linear_witnesses
from deephol.rules.base import RuleContext
from deephol.search.tactic_builders import instance, on, using
from deephol.search.tacticals import Move, maybe, proposal, stay, then, then_each
from hol_light import Assumption, Goal, Tactic
from hol_light.syntax import formulas
from hol_light.syntax.terms import Term

_TIDY = maybe(using("ASM_REWRITE_TAC"))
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
) -> Iterator[Proposal]:
    """`solved` is the share of a witness that is found by solving the conditions on it. Up to
    `claimed` are terms of which one of the best `premises` claims a condition."""

    def look(runner: TacticRunner, goal: Goal) -> None:
        if query := TermQuery.of(goal, formulas.parsed(goal.conclusion)):
            _propose(context, runner, query, most, flattening, lambda term: on("EXISTS_TAC", term))
            for term in linear_witnesses.witnesses(query.variable, query.body):
                runner.propose(
                    proposal("GUESS", _trying(on("EXISTS_TAC", term)), solved, _LIMIT, _COST)
                )
            for guess in itertools.islice(_claimed(context, query, premises), claimed):
                runner.propose(guess)

    yield proposal(
        "WITNESSES", look, floor + context.weight("EXISTS_TAC"), _LIMIT, term_model.EFFORT
    )


def splits(
    context: RuleContext, *, floor: float = 0.02, most: int = 4, flattening: float = 0.7
) -> Iterator[Proposal]:
    def look(runner: TacticRunner, goal: Goal) -> None:
        if query := TermQuery.of(goal, None):
            _propose(
                context, runner, query, most, flattening, lambda term: on("ASM_CASES_TAC", term)
            )

    yield proposal(
        "SPLITS", look, floor + context.weight("ASM_CASES_TAC"), _LIMIT, term_model.EFFORT
    )


def specialising(
    context: RuleContext,
    *,
    floor: float = 0.03,
    share: float = 0.5,
    assumptions: int = 3,
    most: int = 4,
    flattening: float = 0.7,
) -> Iterator[Proposal]:
    """The newest general assumptions, at values that matching would not find."""

    def looking(position: int) -> Strategy:
        def look(runner: TacticRunner, goal: Goal) -> None:
            if query := TermQuery.of(goal, formulas.parsed(goal.hypotheses[position])):
                discharge = maybe(then_each(Tactic("ANTS_TAC"), _TIDY, stay))

                def step(term: Term) -> Move:
                    return then(using("MP_TAC", instance(Assumption(position), term)), discharge)

                _propose(context, runner, query, most, flattening, step, stay)

        return look

    general = [i for i, text in enumerate(context.goal.hypotheses) if formulas.head_of(text) == "!"]
    for rank, position in enumerate(general[:assumptions]):
        weight = (floor + share * context.weight("MP_TAC")) / (1 + rank)
        yield proposal("VALUES", looking(position), weight, _LIMIT, term_model.EFFORT)


def _claimed(context: RuleContext, query: TermQuery, premises: int) -> Iterator[Proposal]:
    for premise, chance in context.ranked(context.use(Use.ANYWHERE), premises):
        tidy = maybe(using("ASM_REWRITE_TAC", premise))
        for lemma in lemma_instances.lemmas_in(context.entries.statement(premise), True):
            for term in lemma_instances.witnesses(lemma, query.variable, query.body):
                strategy = _trying(on("EXISTS_TAC", term), tidy)
                yield proposal("GUESS", strategy, chance**0.5, _LIMIT, _COST)


def _propose(
    context: RuleContext,
    runner: TacticRunner,
    query: TermQuery,
    most: int,
    flattening: float,
    step: Callable[[Term], Move],
    after: Move = _TIDY,
) -> None:
    runner.charge(term_model.EFFORT)
    for term, chance in context.resources.term_model.guesses(query, most):
        runner.propose(
            proposal("GUESS", _trying(step(term), after), chance**flattening, _LIMIT, _COST)
        )


def _trying(step: Move, after: Move = _TIDY) -> Strategy:
    def unless_absurd(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        return None if goal.conclusion == "(c (bool) F)" and not goal.hypotheses else (goal,)

    return then(step, after, unless_absurd)
