"""Rules that use a loaded library's own tactics, and follow the text of its earlier proofs.

No tactic is named here. What is tried on a goal follows from the types of the library's values, and
from the theorems that they have proved or are made of.
"""

import functools
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from deephol.base import Action, Floats, Proposal, Subgoals, TacticRunner
from deephol.premise_uses import Use
from deephol.rules.base import Actions, RuleContext, mentions, premises_of
from deephol.rules.texts import pieces
from deephol.rules.texts.pieces import Branches, Piece
from deephol.rules.texts.text_retrieval import OwnTactic
from deephol.search.tacticals import proposal
from hol_light import Goal, Tactic

_GATHERING = "REPEAT(POP_ASSUM MP_TAC) THEN "
_MOST_FAILURES = 3
_OPENING_STEPS, _OPENING_SHARE = 3, 0.2
_Weighted = tuple[float, Tactic]


def own_tactics(
    context: RuleContext,
    *,
    floor: float = 0.3,
    most: int = 40,
    flattening: float = 0.5,
    similar_theorems: int = 12,
    unused_share: float = 0.3,
    limit: float = 0.03,
    cost: float = 0.005,
) -> Actions:
    """Proposes each tactic alone, and the steps in which similar theorems' proofs have used one."""
    retriever = context.resources.texts(context.hol)

    def alone(runner: TacticRunner, goal: Goal) -> Iterator[_Weighted]:
        cosines = retriever.cosines(goal, runner)
        for own in retriever.tactics:
            fit = _any(cosines[own.proved]) + unused_share * _mean_of_best(cosines[own.made_of])
            yield from ((fit * share, tactic) for share, tactic in _forms(own, context))

    def as_used(runner: TacticRunner, goal: Goal) -> Iterator[_Weighted]:
        names = {own.name for own in retriever.tactics}
        users = np.unique(np.concatenate([own.proved for own in retriever.tactics]))
        for position, score in retriever.nearest(goal, runner, similar_theorems, users):
            proofs = retriever.proofs(position, runner)
            steps = [s for p in proofs for s in pieces.steps_in(p) if names & pieces.names_in(s)]
            yield from ((score**3 / len(steps), _text(step)) for step in steps)

    def choose(runner: TacticRunner, goal: Goal) -> None:
        weights: dict[Tactic, float] = {}
        for weight, tactic in itertools.chain(alone(runner, goal), as_used(runner, goal)):
            weights[tactic] = max(weight, weights.get(tactic, 0))
        # Similarities are low for any goal with numerals, so only their ratios and order count.
        best = sorted(weights, key=weights.__getitem__, reverse=True)[:most]
        for tactic in best:
            share = (weights[tactic] + 1e-9) / (weights[best[0]] + 1e-9)
            runner.propose(Proposal(Action(tactic, share**flattening, limit, cost)))

    if retriever.tactics:
        yield proposal("OWN_TACTICS", choose, floor, limit, 0.001)


def similar_texts(
    context: RuleContext,
    *,
    shares: Mapping[int, float] = {3: 0.5, 12: 0.25, 40: 0.1},
    sharpness: float = 10.0,
    limit: float = 0.05,
    cost: float = 0.03,
) -> Actions:
    """Follows the proofs of the nearest theorems, in batches that end at the ranks in `shares`.
    Their variables, constants and lemmas are renamed as the two statements suggest."""
    retriever, scripts = context.resources.texts(context.hol), context.resources.sources

    def choose(begin: int, end: int, runner: TacticRunner, goal: Goal) -> None:
        for position, score in retriever.nearest(goal, runner, end)[begin:]:
            aligned = scripts.alignment_at(position, runner)
            in_terms = aligned.variables | aligned.constants
            lemma = functools.partial(scripts.counterpart_by_name, aligned, runner)
            rename = functools.partial(pieces.renamed, value=lemma, in_terms=in_terms)
            for proof in retriever.proofs(position, runner)[-1:]:
                weight = 6 * aligned.share**sharpness + 0.5 * score**4
                follow = functools.partial(_offer, proof, functools.cache(rename))
                runner.propose(proposal("FOLLOW_TEXT", follow, weight, limit, cost))

    for begin, end in itertools.pairwise((0, *shares)):
        strategy = functools.partial(choose, begin, end)
        yield proposal("SIMILAR_TEXTS", strategy, shares[end], limit, 0.002 * (end - begin))


def evaluating_with(conversion: str) -> Tactic:
    """Applies it for as long as it changes anything, together with the core's own evaluation."""
    steps = f"CHANGED_CONV {conversion}; NUM_RED_CONV; DIMINDEX_CONV; EXPAND_CASES_CONV"
    return _text(f"CONV_TAC(TOP_DEPTH_CONV(FIRST_CONV[{steps}])) THEN REWRITE_TAC[]")


def _text(text: str) -> Tactic:
    return Tactic("TEXT", (text,))


def _any(cosines: Floats) -> float:
    """Grows with the number of similar theorems, and most with the nearest."""
    return float(1 - np.prod(1 - np.minimum(np.sort(cosines)[-8:], 1) ** 3))


def _mean_of_best(cosines: Floats) -> float:
    return float(np.sort(cosines)[-4:].sum() / 4) ** 2


def _forms(own: OwnTactic, context: RuleContext) -> Iterator[_Weighted]:
    """Gives the ways to apply a value of that kind, each with its share of the value's weight."""
    name, has_assumptions = own.name, bool(context.goal.hypotheses)
    whole = {
        "tactic": name,
        "conversion": f"CONV_TAC {name}",
        "tactic of theorems": f"{name}[]",
        "conversion of theorems": f"CONV_TAC({name}[])",
    }[own.kind]
    yield 1.0, _text(whole)
    if has_assumptions:
        yield 0.7, _text(_GATHERING + whole)
    if own.kind == "conversion" and name.endswith("_CONV"):  # Any other proves its term.
        yield 0.5, _text(f"CONV_TAC(ONCE_DEPTH_CONV {name})")
        if mentions(context.goal.conclusion, "NUMERAL"):
            yield 0.5, evaluating_with(name)
    if own.kind == "tactic of theorems":
        for count in (1, 4):
            premises = premises_of(context.ranked(context.scores(Use.ANYWHERE), count))
            yield 0.3, Tactic("TEXT_OF", (name, premises))


def _offer(
    proof: Sequence[Piece], rename: Callable[[str], str], runner: TacticRunner, goal: Goal
) -> None:
    follower = _Follower(runner, rename)
    left = follower.follow(proof, (goal,))
    if left and follower.steps:
        done = follower.steps / sum(1 for _ in pieces.steps_in(proof))
        runner.offer(left, min(done, 1) ** 2 / len(left) ** 0.5)
        # How a similar proof begins is often right, even where the rest is not.
        for length in range(1, min(len(proof), _OPENING_STEPS + 1)):
            if (early := follower.follow(proof[:length], (goal,))) not in ((goal,), left):
                runner.offer(early, _OPENING_SHARE / max(len(early), 1) ** 0.5)


class _Follower:
    """Takes each step on all goals, as THEN does. A goal on which a step fails stays as it is."""

    def __init__(self, runner: TacticRunner, rename: Callable[[str], str]) -> None:
        self._runner, self._rename = runner, rename
        self.steps = 0
        """The number of steps that have worked."""

    def follow(self, proof: Sequence[Piece], goals: Subgoals) -> Subgoals:
        failures = 0
        for piece in proof:
            if isinstance(piece, Branches):
                left = self._branch(piece.each, goals)
            else:
                left = tuple(new for goal in goals for new in self._take(piece, goal))
                self.steps += int(left != goals)
            failures, goals = failures + 1 if left == goals else 0, left
            if not goals or failures == _MOST_FAILURES:
                break
        return goals

    def _take(self, step: str, goal: Goal) -> Subgoals:
        for text in dict.fromkeys((self._rename(step), step)):
            if (left := self._runner.apply(goal, _text(text))) is not None:
                return left
        return (goal,)

    def _branch(self, branches: Sequence[Sequence[Piece]], goals: Subgoals) -> Subgoals:
        """If the numbers differ, a branch is taken only for a goal that it closes."""
        if len(branches) == len(goals):
            pairs = zip(branches, goals, strict=True)
            return tuple(new for branch, goal in pairs for new in self.follow(branch, (goal,)))
        return tuple(g for g in goals if all(self.follow(branch, (g,)) for branch in branches))
