"""Steps that need a term which the model of terms proposes."""

import itertools
from collections.abc import Callable, Iterator

from deephol import instances
from deephol.base import Bench, Proposal, Strategy, Subgoals
from deephol.calculation import solving
from deephol.data.uses import Use
from deephol.guessing import guesser
from deephol.guessing.questions import Question
from deephol.rules.base import Situation
from deephol.search.moves import instance, on, using
from deephol.search.tacticals import Move, maybe, proposal, stay, then, then_each
from hol_light import Assumption, Goal, Tactic
from hol_light.syntax import formulas
from hol_light.syntax.terms import Term

_TIDY = maybe(using("ASM_REWRITE_TAC"))
_LIMIT, _COST = 0.01, 0.0015


def witnesses(
    at: Situation,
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

    def look(bench: Bench, goal: Goal) -> None:
        if question := Question.of(goal, formulas.parsed(goal.conclusion)):
            _propose(at, bench, question, most, flattening, lambda term: on("EXISTS_TAC", term))
            for term in solving.witnesses(question.variable, question.body):
                bench.propose(
                    proposal("GUESS", _trying(on("EXISTS_TAC", term)), solved, _LIMIT, _COST)
                )
            for guess in itertools.islice(_claimed(at, question, premises), claimed):
                bench.propose(guess)

    yield proposal("WITNESSES", look, floor + at.weight("EXISTS_TAC"), _LIMIT, guesser.EFFORT)


def splits(
    at: Situation, *, floor: float = 0.02, most: int = 4, flattening: float = 0.7
) -> Iterator[Proposal]:
    def look(bench: Bench, goal: Goal) -> None:
        if question := Question.of(goal, None):
            _propose(at, bench, question, most, flattening, lambda term: on("ASM_CASES_TAC", term))

    yield proposal("SPLITS", look, floor + at.weight("ASM_CASES_TAC"), _LIMIT, guesser.EFFORT)


def specialising(
    at: Situation,
    *,
    floor: float = 0.03,
    share: float = 0.5,
    assumptions: int = 3,
    most: int = 4,
    flattening: float = 0.7,
) -> Iterator[Proposal]:
    """The newest general assumptions, at values that matching would not find."""

    def looking(position: int) -> Strategy:
        def look(bench: Bench, goal: Goal) -> None:
            if question := Question.of(goal, formulas.parsed(goal.hypotheses[position])):
                discharge = maybe(then_each(Tactic("ANTS_TAC"), _TIDY, stay))

                def step(term: Term) -> Move:
                    return then(using("MP_TAC", instance(Assumption(position), term)), discharge)

                _propose(at, bench, question, most, flattening, step, stay)

        return look

    general = [i for i, text in enumerate(at.goal.hypotheses) if formulas.head_of(text) == "!"]
    for rank, position in enumerate(general[:assumptions]):
        weight = (floor + share * at.weight("MP_TAC")) / (1 + rank)
        yield proposal("VALUES", looking(position), weight, _LIMIT, guesser.EFFORT)


def _claimed(at: Situation, question: Question, premises: int) -> Iterator[Proposal]:
    for premise, chance in at.ranked(at.use(Use.ANYWHERE), premises):
        tidy = maybe(using("ASM_REWRITE_TAC", premise))
        for lemma in instances.lemmas_in(at.entries.statement(premise), True):
            for term in instances.witnesses(lemma, question.variable, question.body):
                strategy = _trying(on("EXISTS_TAC", term), tidy)
                yield proposal("GUESS", strategy, chance**0.5, _LIMIT, _COST)


def _propose(
    at: Situation,
    bench: Bench,
    question: Question,
    most: int,
    flattening: float,
    step: Callable[[Term], Move],
    after: Move = _TIDY,
) -> None:
    bench.charge(guesser.EFFORT)
    for term, chance in at.resources.guesser.guesses(question, most):
        bench.propose(
            proposal("GUESS", _trying(step(term), after), chance**flattening, _LIMIT, _COST)
        )


def _trying(step: Move, after: Move = _TIDY) -> Strategy:
    def unless_absurd(bench: Bench, goal: Goal) -> Subgoals | None:
        return None if goal.conclusion == "(c (bool) F)" and not goal.hypotheses else (goal,)

    return then(step, after, unless_absurd)
