"""Following the proof of a similar theorem, or the part of one that had a similar goal."""

import functools
import itertools
from collections.abc import Iterator, Mapping

from deephol.base import Proposal, TacticRunner
from deephol.rules.analogy.script_retrieval import ScriptRetriever, Start
from deephol.rules.base import RuleContext
from deephol.search import tacticals
from hol_light import Goal


def similar_theorems(
    context: RuleContext,
    *,
    shares: Mapping[int, float] = {3: 1.0, 12: 0.5, 40: 0.25},
    sharpness: float = 14.0,
    second_thoughts: int = 4,
    limit: float = 0.03,
    cost: float = 0.02,
) -> Iterator[Proposal]:
    """The nearest so many theorems have a share. Each of them then weighs by how well its
    statement lines up with the task's."""
    sources = context.resources.sources

    def compare(starts: list[Start], runner: TacticRunner, goal: Goal) -> None:
        for start in starts:
            alike = sources.alignment(start.row, runner).share
            follow = functools.partial(_follow, sources, start, second_thoughts)
            weight = 6 * alike**sharpness + 0.5 * start.similarity**4
            runner.propose(tacticals.proposal("ANALOGY", follow, weight, limit, cost))

    for begin, end in itertools.pairwise((0, *shares)):
        strategy = functools.partial(compare, sources.openings(end, begin))
        yield tacticals.proposal("LIKENESSES", strategy, shares[end], limit, 0.002 * (end - begin))


def similar_goals(
    context: RuleContext,
    *,
    moves: int = 3,
    share: float = 1.0,
    bits_a_similarity: float = 8.0,
    bits_a_half: float = 4.0,
    limit: float = 0.03,
    cost: float = 0.01,
) -> Iterator[Proposal]:
    """A move weighs half as much for so many bits by which its sketch differs from the goal's."""
    for start in (sources := context.resources.sources).nearest(
        context.goal, moves, bits_a_similarity
    ):
        weight = share * 2 ** (
            (bits_a_similarity * (start.similarity - 0.5) - start.gap) / bits_a_half
        )
        follow = functools.partial(_follow, sources, start, 0)
        yield tacticals.proposal("ANALOGY", follow, weight, limit, cost)


def _follow(
    sources: ScriptRetriever, start: Start, thoughts: int, runner: TacticRunner, goal: Goal
) -> None:
    replay = sources.replay(start.row, runner)
    replay.second_thoughts = thoughts
    outcome = replay.follow(runner, goal, start.position)
    done = outcome.moves / replay.size(start.position)
    if outcome.moves:
        runner.offer(outcome.furthest, done**2 / max(len(outcome.furthest), 1) ** 0.5)
    if outcome.faithful not in (outcome.furthest, (goal,)):
        runner.offer(outcome.faithful, 0.5 * done / len(outcome.faithful) ** 0.5)
