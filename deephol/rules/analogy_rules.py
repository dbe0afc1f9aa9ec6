"""Rules that follow the proof of a similar theorem, or the part of one that had a similar goal."""

import functools
import itertools
from collections.abc import Mapping

from deephol.base import TacticRunner
from deephol.rules.analogy.script_retrieval import ScriptRetriever, Start
from deephol.rules.base import Actions, RuleContext
from deephol.search.tacticals import proposal
from hol_light import Goal


def of_theorems(
    context: RuleContext,
    *,
    shares: Mapping[int, float] = {3: 1.0, 12: 0.5, 40: 0.25},
    sharpness: float = 14.0,
    second_thoughts: int = 4,
    limit: float = 0.03,
    cost: float = 0.02,
) -> Actions:
    """Aligns the nearest theorems with the task's, in batches that end at the ranks in `shares`.
    Each theorem's script is then proposed, with a weight that follows how well it aligns."""
    retriever = context.resources.sources

    def align(starts: list[Start], runner: TacticRunner, goal: Goal) -> None:
        for start in starts:
            aligned = retriever.alignment(start.row, runner).share
            follow = functools.partial(_follow, retriever, start, second_thoughts)
            weight = 6 * aligned**sharpness + 0.5 * start.similarity**4
            runner.propose(proposal("ANALOGY", follow, weight, limit, cost))

    for begin, end in itertools.pairwise((0, *shares)):
        strategy = functools.partial(align, retriever.openings(end, begin))
        yield proposal("LIKENESSES", strategy, shares[end], limit, 0.002 * (end - begin))


def of_goals(
    context: RuleContext,
    *,
    moves: int = 3,
    share: float = 1.0,
    bits_a_similarity: float = 8.0,
    bits_a_half: float = 4.0,
    limit: float = 0.03,
    cost: float = 0.01,
) -> Actions:
    """Follows scripts from the steps whose goals were most like this one. A step's weight halves
    for every `bits_a_half` bits in which the two goals' similarity hashes differ."""
    retriever = context.resources.sources
    for start in retriever.nearest(context.goal, moves, bits_a_similarity):
        bits = bits_a_similarity * (start.similarity - 0.5) - start.distance
        follow = functools.partial(_follow, retriever, start, 0)
        yield proposal("ANALOGY", follow, share * 2 ** (bits / bits_a_half), limit, cost)


def _follow(
    retriever: ScriptRetriever, start: Start, retries: int, runner: TacticRunner, goal: Goal
) -> None:
    replay = retriever.replay(start.row, runner)
    replay.retries = retries
    result = replay.follow(runner, goal, start.position)
    done = result.steps / replay.size(start.position)
    if result.steps:
        runner.offer(result.furthest, done**2 / max(len(result.furthest), 1) ** 0.5)
    if result.at_failures not in (result.furthest, (goal,)):
        runner.offer(result.at_failures, 0.5 * done / len(result.at_failures) ** 0.5)
