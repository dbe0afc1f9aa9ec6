"""Combinators like HOL Light's tacticals. Each takes moves: a move is a tactic or a strategy."""

from collections.abc import Callable, Iterable
from typing import Concatenate, ParamSpec

from deephol.base import Action, Proposal, Strategy, Subgoals, TacticRunner
from hol_light import Goal, Tactic

Move = Tactic | Strategy
_P = ParamSpec("_P")


def proposal(name: str, strategy: Strategy, weight: float, limit: float, cost: float) -> Proposal:
    """`name` stands for the strategy in logs. Stored critics have hashed it, so it must stay."""
    return Proposal(Action(Tactic(name), weight, limit, cost), strategy=strategy)


def run(move: Move, runner: TacticRunner, goal: Goal) -> Subgoals | None:
    return runner.apply(goal, move) if isinstance(move, Tactic) else move(runner, goal)


def per_goal(choose: Callable[Concatenate[Goal, _P], Move]) -> Callable[_P, Strategy]:
    """Decorates a function that chooses a move by looking at the goal, like HOL Light's `W`.

    Callers leave out the goal, and get a strategy that makes the choice when it runs.
    """

    def strategy_for(*args: _P.args, **kwargs: _P.kwargs) -> Strategy:
        return lambda runner, goal: run(choose(goal, *args, **kwargs), runner, goal)

    return strategy_for


def skip(runner: TacticRunner, goal: Goal) -> Subgoals:
    """Leaves the goal as it is, like ALL_TAC."""
    return (goal,)


def fail(runner: TacticRunner, goal: Goal) -> None:
    """Always fails, like NO_TAC."""


def then(*moves: Move) -> Strategy:
    """Runs each move on all the subgoals of the one before, like THEN."""

    def strategy(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        goals: Subgoals | None = (goal,)
        for move in moves:
            goals = goals and _run_all(runner, ((move, subgoal) for subgoal in goals))
        return goals

    return strategy


def then_each(move: Move, *followers: Move) -> Strategy:
    """Runs the move, and then one follower on each of its subgoals, like THENL."""

    def strategy(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        if not (goals := run(move, runner, goal)):
            return goals
        pairs = zip(followers, goals, strict=True)
        return _run_all(runner, pairs) if len(goals) == len(followers) else None

    return strategy


def first(*moves: Move) -> Strategy:
    """Runs the moves in turn until one works, like FIRST."""

    def strategy(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        results = (run(move, runner, goal) for move in moves)
        return next((goals for goals in results if goals is not None), None)

    return strategy


def maybe(move: Move) -> Strategy:
    """Runs the move if it works, like TRY."""
    return first(move, skip)


def closing(*moves: Move) -> Strategy:
    """Runs the moves as `then` does, and fails if any subgoal is left."""
    return then(*moves, fail)


@per_goal
def repeat(goal: Goal, move: Move, most: int = 64) -> Move:
    return maybe(then(move, repeat(move, most - 1))) if most else skip


def _run_all(runner: TacticRunner, pairs: Iterable[tuple[Move, Goal]]) -> Subgoals | None:
    left: list[Goal] = []
    for move, goal in pairs:
        if (goals := run(move, runner, goal)) is None:
            return None
        left += goals
    return tuple(left)
