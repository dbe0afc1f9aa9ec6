"""Following a proof script on a goal that it was not written for."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from deephol.base import Subgoals, TacticRunner
from deephol.data import proof_scripts
from deephol.data.proof_scripts import POP, Script, ScriptStep
from deephol.rules.analogy.alignment import Alignment
from hol_light import Assumption, Goal, Premise, Tactic
from hol_light.syntax import formulas, tactics, terms, type_inference
from hol_light.syntax.tactics import Derived, TheoremArgument

_MAX_ASSUMPTIONS_TRIED, _LOOK_AHEAD, _JUMPS_TRIED = 3, 4, 2
_NAMING_TACTICS = ("X_GEN_TAC", "X_CHOOSE_TAC")
_EFFORT_PER_STEP, _EFFORT_PER_CHARACTER = 1.5e-4, 1.2e-6
# Which choice of premise and which choice of assumption to try, in order; 0 is the likeliest.
_RANKS, _RANKS_FOR_LISTS = [(0, 0), (0, 1), (1, 0), (0, 2), (2, 0), (1, 1)], [(0, 0), (1, 0)]


class ReplayResult(NamedTuple):
    at_failures: Subgoals
    """The subgoals left if each branch stops at its first step that fails."""
    furthest: Subgoals
    """The subgoals left if it jumps from there to a later step that works."""
    steps: int
    """The number of steps that worked."""


class _NoCounterpartError(Exception):
    """An argument in the script corresponds to nothing in this task."""


@dataclass
class ScriptReplay:
    script: Script
    alignment: Alignment
    counterparts: Callable[[int, bool], Sequence[int]]
    """Returns fingerprints to try for a premise's twin key. With True, it adds similar entries."""
    type_of_constant: Callable[[str], str | None]
    retries: int = 0
    """How many more times a step that worked may be tried in another version."""
    _terms: dict[tuple[object, ...], str | None] = field(default_factory=dict)

    def follow(
        self, runner: TacticRunner, goal: Goal, position: int, used: int | None = None
    ) -> ReplayResult:
        """Follows the script from a position. `used` is the assumption that the last step used."""
        if result := self._take(runner, goal, self.script[position], used):
            return result
        ahead = self._later_steps(position, _LOOK_AHEAD)
        nearest = sorted(ahead, key=lambda row: self._distance(goal, row[0]) + row[1])
        for later, _ in nearest[:_JUMPS_TRIED]:
            if result := self._take(runner, goal, self.script[later], None):
                return result._replace(at_failures=(goal,))
        return ReplayResult((goal,), (goal,), 0)

    def size(self, position: int) -> int:
        """Returns the number of steps at and below a position."""
        return 1 + sum(map(self.size, self.script[position].children))

    def _take(
        self, runner: TacticRunner, goal: Goal, step: ScriptStep, used: int | None
    ) -> ReplayResult | None:
        """Returns the best result among the step's versions, or None if none of them works."""
        runner.charge(_EFFORT_PER_STEP)
        best, seen = None, set[object]()
        for tactic in self._versions(runner, goal, step, used):
            subgoals = None if tactic in seen else runner.apply(goal, tactic)
            if subgoals is None or subgoals in seen:
                continue
            seen |= {tactic, subgoals}
            if best:
                self.retries -= 1
            result = self._follow_children(runner, goal, step, tactic, subgoals)
            best = max(best or result, result, key=lambda r: (not r.furthest, r.steps))
            if not best.furthest or self.retries <= 0:
                break
        return best

    def _follow_children(
        self, runner: TacticRunner, goal: Goal, step: ScriptStep, tactic: Tactic, subgoals: Subgoals
    ) -> ReplayResult:
        children: Sequence[int | None] = step.children
        if len(children) != len(subgoals):
            distances = (functools.partial(self._distance, subgoal) for subgoal in subgoals)
            children = [min(step.children, key=distance, default=None) for distance in distances]
        assumed = _assumptions_in(tactic)
        at_failures, furthest, steps = list[Goal](), list[Goal](), 1
        for subgoal, child in zip(subgoals, children, strict=True):
            below = ReplayResult((subgoal,), (subgoal,), 0)
            if child is not None:
                added = len(subgoal.hypotheses) - len(goal.hypotheses)
                used = assumed[-1] + added if assumed else None
                below = self.follow(runner, subgoal, child, used)
            at_failures += below.at_failures
            furthest += below.furthest
            steps += below.steps
        return ReplayResult(tuple(at_failures), tuple(furthest), steps)

    def _distance(self, goal: Goal, position: int) -> int:
        return (proof_scripts.sketch(goal.conclusion) ^ self.script[position].sketch).bit_count()

    def _later_steps(self, position: int, depth: int) -> Iterator[tuple[int, int]]:
        """Yields the positions of the steps below one, each with how far below it is."""
        for child in self.script[position].children if depth else ():
            if (tactic := self.script[child].tactic) and tactic.name != POP:
                yield child, 1
            yield from ((later, far + 1) for later, far in self._later_steps(child, depth - 1))

    def _versions(
        self, runner: TacticRunner, goal: Goal, step: ScriptStep, used: int | None
    ) -> Iterator[Tactic]:
        """Yields the tactics that may do here what the step did, the likeliest first."""
        if (tactic := step.tactic) is None:
            return
        if tactic.name == POP:
            matches = self._assumptions_like(goal, int(str(tactic.arguments[0])), step.outlines[0])
            yield from (Tactic(POP, (n,)) for n in ([used] if used in matches else matches[:1]))
            return
        for version in self._translations(runner, goal, tactic, step.outlines):
            yield version
            if tactic.name in _NAMING_TACTICS and runner.apply(goal, version) is not None:
                return
        # The script's name for the variable did not work, so HOL Light chooses one.
        if tactic.name == "X_CHOOSE_TAC":
            unnamed = Tactic("CHOOSE_TAC", tactic.arguments[1:])
            yield from self._translations(runner, goal, unnamed, step.outlines)
        elif tactic.name == "X_GEN_TAC":
            yield Tactic("GEN_TAC")

    def _translations(
        self, runner: TacticRunner, goal: Goal, tactic: Tactic, outlines: Sequence[str]
    ) -> Iterator[Tactic]:
        """Yields the tactic with each choice of counterparts for its premises and assumptions."""
        pairs = zip(_assumptions_in(tactic), outlines, strict=True)
        matches = {old: self._assumptions_like(goal, old, outline) for old, outline in pairs}
        most_matches = max(map(len, matches.values()), default=0)
        ranks = _RANKS_FOR_LISTS if tactics.SHAPES[tactic.name].endswith("L") else _RANKS
        for premise_rank, rank in ranks:
            if (premise_rank and not tactic.premises) or (rank and rank >= most_matches):
                continue
            assumptions = {old: _nth_or_last(new, rank) for old, new in matches.items() if new}
            with contextlib.suppress(_NoCounterpartError):
                yield _Translator(self, runner, goal, premise_rank, assumptions).call(tactic)

    def _assumptions_like(self, goal: Goal, position: int, outline: str) -> list[int]:
        """Returns the goal's assumptions that may stand for one of the script's, nearest first."""
        names = self.alignment.constants
        wanted = {outline, "/".join(names.get(name, name) for name in outline.split("/"))}
        found = [i for i, h in enumerate(goal.hypotheses) if proof_scripts.outline(h) in wanted]
        if not found and position < len(goal.hypotheses):
            return [position]
        return sorted(found, key=lambda i: abs(i - position))[:_MAX_ASSUMPTIONS_TRIED]

    def term(self, runner: TacticRunner, scope: dict[str, str], type_: str, text: str) -> str:
        """Translates a term of the script, given the types of the variables in scope."""
        key = (text, type_, *scope.items())
        if key not in self._terms:
            runner.charge(_EFFORT_PER_CHARACTER * len(text))
            term = self.alignment.translated(formulas.parsed(text))
            found = type_inference.retyped(term, scope, self.type_of_constant, type_)
            self._terms[key] = None if found is None else terms.unparse(found)
        if (typed := self._terms[key]) is None:
            raise _NoCounterpartError
        return typed


@dataclass
class _Translator:
    """Translates a tactic's arguments for one goal, under one choice of counterparts."""

    replay: ScriptReplay
    runner: TacticRunner
    goal: Goal
    premise_rank: int
    assumptions: dict[int, int]

    def call(self, old: tactics.Call) -> tactics.Call:
        # A new variable, or a statement for a decision procedure, takes no types from the goal.
        is_statement = isinstance(old, Derived) and tactics.shape_of(old) in ("t", "Lt")
        scope = {} if is_statement or old.name in _NAMING_TACTICS else _scope(self.goal)
        type_ = _bound_type(self.goal) if old.name in ("X_GEN_TAC", "EXISTS_TAC") else ""
        term = functools.partial(self.replay.term, self.runner, scope, type_)
        return tactics.mapped(old, self._theorem, term, self._list)

    def _theorem(self, old: TheoremArgument) -> TheoremArgument:
        if isinstance(old, Derived):
            return self.call(old)
        if isinstance(old, Premise) and (found := self._counterparts(old)):
            return Premise(_nth_or_last(found, self.premise_rank), old.flipped)
        if isinstance(old, Assumption) and old.position in self.assumptions:
            return Assumption(self.assumptions[old.position])
        raise _NoCounterpartError

    def _list(self, theorems: Sequence[TheoremArgument]) -> tuple[TheoremArgument, ...]:
        """A list takes all the counterparts of a premise, and drops a theorem that has none."""
        found: list[TheoremArgument] = []
        for old in theorems:
            if isinstance(old, Premise):
                found += (Premise(new, old.flipped) for new in self._counterparts(old))
            else:
                with contextlib.suppress(_NoCounterpartError):
                    found.append(self._theorem(old))
        return tuple(dict.fromkeys(found))

    def _counterparts(self, premise: Premise) -> Sequence[int]:
        return self.replay.counterparts(premise.fingerprint, self.premise_rank > 0)


def _nth_or_last(choices: Sequence[int], rank: int) -> int:
    return choices[min(rank, len(choices) - 1)]


def _assumptions_in(tactic: Tactic) -> list[int]:
    return [t.position for t in tactics.theorems_in(tactic) if isinstance(t, Assumption)]


def _scope(goal: Goal) -> dict[str, str]:
    return {v.name: v.type for text in reversed(goal.terms) for v in formulas.free_in(text)}


def _bound_type(goal: Goal) -> str:
    """Returns the type of the variable of the conclusion's outer quantifier, if it has one."""
    match formulas.parsed(goal.conclusion):
        case terms.Application(_, terms.Abstraction(variable, _)):
            return variable.type
    return ""
