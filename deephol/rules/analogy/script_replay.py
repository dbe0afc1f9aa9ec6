"""Following a script on a goal that it was not written for."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from deephol.base import Subgoals, TacticRunner
from deephol.data import proof_scripts
from deephol.data.proof_scripts import Script, ScriptStep
from deephol.rules.analogy.alignment import Alignment
from hol_light import Assumption, Goal, Premise, Tactic
from hol_light.syntax import formulas, tactics, terms, type_inference
from hol_light.syntax.tactics import Derived, TheoremArgument

_MOST_ASSUMPTIONS_TRIED, _LOOK_AHEAD, _JUMPS_TRIED = 3, 4, 2
_NAMING = ("X_GEN_TAC", "X_CHOOSE_TAC")
_EFFORT_A_MOVE, _EFFORT_A_CHARACTER = 1.5e-4, 1.2e-6


class ReplayResult(NamedTuple):
    faithful: Subgoals
    """What is left if each branch stops at the first move that fails."""
    furthest: Subgoals
    """And if it goes on with a later move that suits."""
    moves: int
    """How many worked."""


class _UnfitError(Exception):
    """A move has no counterpart here."""


@dataclass
class ScriptReplay:
    script: Script
    alignment: Alignment
    counterparts: Callable[[int, bool], Sequence[int]]
    """For the twin key of one of the script's premises, the fingerprints to try in its place: the
    likeliest, or if asked, those that are much like it too."""
    general: Callable[[str], str | None]
    """The type of a constant."""
    second_thoughts: int = 0
    """How many more times a move that worked may be tried in another version."""
    _terms: dict[tuple[object, ...], str | None] = field(default_factory=dict)

    def follow(
        self, runner: TacticRunner, goal: Goal, position: int, used: int | None = None
    ) -> ReplayResult:
        """`used` is the assumption that the move before has used."""
        if (outcome := self._take(runner, goal, self.script[position], used)) is not None:
            return outcome
        ahead = sorted(self._ahead(position, _LOOK_AHEAD), key=lambda row: self._gap(goal, *row))
        for later, _ in ahead[:_JUMPS_TRIED]:
            if (outcome := self._take(runner, goal, self.script[later], None)) is not None:
                return outcome._replace(faithful=(goal,))
        return ReplayResult((goal,), (goal,), 0)

    def size(self, position: int) -> int:
        """The number of moves from one on."""
        return 1 + sum(map(self.size, self.script[position].children))

    def _take(
        self, runner: TacticRunner, goal: Goal, move: ScriptStep, used: int | None
    ) -> ReplayResult | None:
        """The best of the move's versions. Few are tried once one has worked."""
        runner.charge(_EFFORT_A_MOVE)
        best, seen = None, set[object]()
        for tactic in self._versions(runner, goal, move, used):
            if (
                tactic in seen
                or (subgoals := runner.apply(goal, tactic)) is None
                or subgoals in seen
            ):
                continue
            seen |= {tactic, subgoals}
            self.second_thoughts -= best is not None
            outcome = self._go_on(
                runner, goal, tactic, zip(subgoals, self._paired(subgoals, move), strict=True)
            )
            best = max(best or outcome, outcome, key=lambda o: (not o.furthest, o.moves))
            if not best.furthest or self.second_thoughts <= 0:
                break
        return best

    def _go_on(
        self,
        runner: TacticRunner,
        goal: Goal,
        tactic: Tactic,
        branches: Iterable[tuple[Goal, int | None]],
    ) -> ReplayResult:
        assumed = [t.position for t in tactics.theorems_in(tactic) if isinstance(t, Assumption)]
        faithful, furthest, moves = list[Goal](), list[Goal](), 1
        for subgoal, child in branches:
            added = len(subgoal.hypotheses) - len(goal.hypotheses)
            below = ReplayResult((subgoal,), (subgoal,), 0)
            if child is not None:
                below = self.follow(
                    runner, subgoal, child, assumed[-1] + added if assumed else None
                )
            faithful += below.faithful
            furthest += below.furthest
            moves += below.moves
        return ReplayResult(tuple(faithful), tuple(furthest), moves)

    def _paired(self, subgoals: Subgoals, move: ScriptStep) -> Sequence[int | None]:
        if len(subgoals) == len(move.children):
            return move.children
        return [
            min(move.children, key=lambda c: self._gap(goal, c), default=None) for goal in subgoals
        ]

    def _gap(self, goal: Goal, position: int, distance: int = 0) -> int:
        return (
            proof_scripts.sketch(goal.conclusion) ^ self.script[position].sketch
        ).bit_count() + distance

    def _ahead(self, position: int, most: int) -> Iterator[tuple[int, int]]:
        """Later moves, each with its distance."""
        for child in self.script[position].children if most else ():
            tactic = self.script[child].tactic
            if tactic is not None and tactic.name != proof_scripts.POP:
                yield child, 1
            yield from ((later, far + 1) for later, far in self._ahead(child, most - 1))

    def _versions(
        self, runner: TacticRunner, goal: Goal, move: ScriptStep, used: int | None
    ) -> Iterator[Tactic]:
        """The tactics that may do here what the move did, the likeliest first."""
        if (tactic := move.tactic) is None:
            return
        if tactic.name == proof_scripts.POP:
            fitting = self._fitting(goal, int(str(tactic.arguments[0])), move.outlines[0])
            yield from (
                Tactic(proof_scripts.POP, (n,))
                for n in ([used] if used in fitting else fitting[:1])
            )
            return
        assumed = [t.position for t in tactics.theorems_in(tactic) if isinstance(t, Assumption)]
        choices = {
            n: self._fitting(goal, n, o) for n, o in zip(assumed, move.outlines, strict=True)
        }
        is_list = tactics.SHAPES[tactic.name].endswith("L")
        ranks = [(0, 0), (1, 0)] if is_list else [(0, 0), (0, 1), (1, 0), (0, 2), (2, 0), (1, 1)]
        for premise_rank, assumption_rank in ranks:
            is_choice = any(len(found) > assumption_rank for found in choices.values())
            if (premise_rank and not tactic.premises) or (assumption_rank and not is_choice):
                continue
            assumptions = {
                n: found[: assumption_rank + 1][-1] for n, found in choices.items() if found
            }
            try:
                yield (
                    version := self._carried_over(runner, goal, tactic, premise_rank, assumptions)
                )
            except _UnfitError:
                continue
            else:
                if tactic.name in _NAMING and runner.apply(goal, version) is not None:
                    return
        if tactic.name == "X_CHOOSE_TAC":
            plain = move._replace(tactic=Tactic("CHOOSE_TAC", tactic.arguments[1:]))
            yield from self._versions(runner, goal, plain, used)
        elif tactic.name == "X_GEN_TAC":
            yield Tactic("GEN_TAC")

    def _fitting(self, goal: Goal, position: int, outline: str) -> list[int]:
        """The goal's assumptions that may stand for one of the script's."""
        names = self.alignment.constants
        wanted = {outline, "/".join(names.get(name, name) for name in outline.split("/"))}
        found = [i for i, h in enumerate(goal.hypotheses) if proof_scripts.outline(h) in wanted]
        found.sort(key=lambda i: abs(i - position))
        return found[:_MOST_ASSUMPTIONS_TRIED] or [position] * (position < len(goal.hypotheses))

    def _carried_over(
        self,
        runner: TacticRunner,
        goal: Goal,
        tactic: Tactic,
        rank: int,
        assumptions: dict[int, int],
    ) -> Tactic:
        def theorem(old: TheoremArgument) -> TheoremArgument:
            if isinstance(old, Derived):
                return call(old)
            if isinstance(old, Premise) and (found := self.counterparts(old.fingerprint, rank > 0)):
                return Premise(found[: rank + 1][-1], old.flipped)
            if isinstance(old, Assumption) and old.position in assumptions:
                return Assumption(assumptions[old.position])
            raise _UnfitError

        def several(old: TheoremArgument) -> Iterator[TheoremArgument]:
            if isinstance(old, Premise):
                yield from (
                    Premise(p, old.flipped) for p in self.counterparts(old.fingerprint, rank > 0)
                )
                return
            try:
                yield theorem(old)
            except _UnfitError:
                return

        def call(old: tactics.Call) -> tactics.Call:
            scope = (
                {}
                if tactics.shape_of(old) in ("t", "Lt") and isinstance(old, Derived)
                else _scope(goal)
            )
            wanted = _bound_type(goal) if old.name in ("X_GEN_TAC", "EXISTS_TAC") else ""
            is_new = old.name in _NAMING
            return tactics.mapped(
                old,
                theorem,
                lambda text: self._term(runner, text, {} if is_new else scope, wanted),
                lambda olds: tuple(dict.fromkeys(new for old in olds for new in several(old))),
            )

        return call(tactic)

    def _term(self, runner: TacticRunner, text: str, scope: dict[str, str], wanted: str) -> str:
        key = (text, wanted, *scope.items())
        if key not in self._terms:
            runner.charge(_EFFORT_A_CHARACTER * len(text))
            term = self.alignment.carried_over(formulas.parsed(text))
            found = type_inference.retyped(term, scope, self.general, wanted)
            self._terms[key] = None if found is None else terms.unparse(found)
        if (typed := self._terms[key]) is None:
            raise _UnfitError
        return typed


def _scope(goal: Goal) -> dict[str, str]:
    return {v.name: v.type for text in reversed(goal.terms) for v in formulas.free_in(text)}


def _bound_type(goal: Goal) -> str:
    """Of the variable of the conclusion's quantifier."""
    match formulas.parsed(goal.conclusion):
        case terms.Application(_, terms.Abstraction(variable, _)):
            return variable.type
    return ""
