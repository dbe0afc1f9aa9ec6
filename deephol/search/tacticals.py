"""Putting strategies together, as HOL Light's tacticals put tactics together."""

from collections.abc import Iterable

from deephol.base import Action, Proposal, Strategy, Subgoals, TacticRunner
from hol_light import Goal, Tactic

Move = Tactic | Strategy

_MOST_REPEATS = 64


def proposal(name: str, move: Strategy, weight: float, limit: float, cost: float) -> Proposal:
    """`name` stands for the strategy in a log."""
    return Proposal(Action(Tactic(name), weight, limit, cost), strategy=move)


def run(move: Move, runner: TacticRunner, goal: Goal) -> Subgoals | None:
    return runner.apply(goal, move) if isinstance(move, Tactic) else move(runner, goal)


def stay(runner: TacticRunner, goal: Goal) -> Subgoals:
    return (goal,)


def then(*moves: Move) -> Strategy:
    """Each on all the subgoals of the one before."""

    def strategy(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        goals: Subgoals | None = (goal,)
        for move in moves:
            goals = goals and _each(runner, ((move, subgoal) for subgoal in goals))
        return goals

    return strategy


def then_each(move: Move, *followers: Move) -> Strategy:
    """One follower for each subgoal."""

    def strategy(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        if not (goals := run(move, runner, goal)):
            return goals
        is_fit = len(goals) == len(followers)
        return _each(runner, zip(followers, goals, strict=True)) if is_fit else None

    return strategy


def first(*moves: Move) -> Strategy:
    def strategy(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        results = (run(move, runner, goal) for move in moves)
        return next((goals for goals in results if goals is not None), None)

    return strategy


def maybe(move: Move) -> Strategy:
    return first(move, stay)


def closing(*moves: Move) -> Strategy:
    """`then`, but it fails unless nothing is left."""
    return then(*moves, lambda runner, goal: None)


def repeat(move: Move, most: int = _MOST_REPEATS) -> Strategy:
    def strategy(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        return maybe(then(move, repeat(move, most - 1)))(runner, goal) if most else (goal,)

    return strategy


def _each(runner: TacticRunner, pairs: Iterable[tuple[Move, Goal]]) -> Subgoals | None:
    left: list[Goal] = []
    for move, goal in pairs:
        if (goals := run(move, runner, goal)) is None:
            return None
        left += goals
    return tuple(left)
