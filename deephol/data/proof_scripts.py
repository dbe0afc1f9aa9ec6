"""A script: what a proof did, without its goals, in steps that the API can take.

A person often takes an assumption off the goal and then uses it. The API has no way to hold one
meanwhile, so in a script it stays until its last use.
"""

import functools
from collections.abc import Callable, Container, Iterator
from typing import NamedTuple

import numpy as np

from deephol.features import structural
from hol_light import Assumption, Premise, Tactic
from hol_light.proofs.log import ProofLog, Step
from hol_light.syntax import formulas, tactics, terms
from hol_light.syntax.tactics import Derived, TheoremArgument

POP = "RAW_POP_TAC"
_MOST_MOVES, _LONGEST_TACTIC = 400, 40_000
_SPREAD = np.uint64(0x9E3779B97F4A7C15)


class ScriptStep(NamedTuple):
    tactic: Tactic | None
    """Its premises are twin keys. None is a gap: something that the API cannot do."""
    children: tuple[int, ...]
    """The positions in the script of the moves for its subgoals."""
    sketch: int
    """Of its goal's conclusion."""
    outlines: tuple[str, ...] = ()
    """Of the assumptions that it uses, in order."""


Script = tuple[ScriptStep, ...]
"""Depth first."""


class _Held(NamedTuple):
    statement: str
    is_off_the_goal: bool = False


@functools.lru_cache(maxsize=1024)
def sketch(statement: str) -> int:
    """64 bits, of which alike statements have most in common: Charikar's similarity hash."""
    spread = structural.union(*structural.of_statement(statement)[:3]).astype(np.uint64) * _SPREAD
    spread = (spread ^ spread >> np.uint64(29)) * _SPREAD
    votes = np.unpackbits((spread ^ spread >> np.uint64(32)).view(np.uint8)).reshape(-1, 64)
    return int(np.packbits(2 * votes.sum(axis=0) > len(votes)).view(np.uint64)[0])


@functools.lru_cache(maxsize=1024)
def outline(statement: str) -> str:
    """Its outermost constant, and the one below that if the first is a quantifier or a negation."""
    variables, body = formulas.unquantified(formulas.parsed(statement))
    name, arguments = formulas.call(body)
    below = formulas.name_of(arguments[0]) if name == "~" and arguments else ""
    return "/".join(filter(None, ("!" * bool(variables), name or "*", below)))


def of_log(log: ProofLog, twin_key: Callable[[int], int], withheld: Container[int]) -> Script:
    """It says nothing about the nodes `withheld`, and nothing beyond a limit on its length."""
    terms.allow_deep_recursion()
    writer = _ScriptWriter(log, twin_key, withheld)
    writer.write(0, [_Held(statement) for statement in log.nodes[0].goal.hypotheses])
    return tuple(writer.moves)


def to_text(script: Script) -> str:
    return "\n".join(
        "\t".join((str(len(move.children)), " ".join(move.outlines), str(move.tactic or "")))
        for move in script
    )


def from_text(text: str, sketches: list[int]) -> Script:
    rows = [line.split("\t") for line in text.split("\n")]
    moves: list[ScriptStep] = []
    following: list[int] = []
    for position, (count, outlines, tactic) in reversed(list(enumerate(rows))):
        children = tuple(following.pop() for _ in range(int(count)))
        parsed = tactics.parse(tactic) if tactic else None
        moves.append(ScriptStep(parsed, children, sketches[position], tuple(outlines.split())))
        following.append(position)
    return tuple(reversed(moves))


class _ScriptWriter:
    def __init__(self, log: ProofLog, twin_key: Callable[[int], int], withheld: Container[int]):
        self.moves: list[ScriptStep] = []
        self._log, self._twin_key, self._withheld = log, twin_key, withheld
        self._steps = log.closing_steps()
        self._wanted: dict[int, frozenset[str]] = {}
        for position in self._steps:
            # An extended step stands last, and does the work of several of the paper's.
            for step in log.nodes[position].steps:
                if step.closed and all(child in self._wanted for child in step.subgoals):
                    self._steps[position] = step
            step = self._steps[position]
            below = (self._wanted[child] for child in step.subgoals)
            self._wanted[position] = frozenset(_off_the_goal(step.tactic)).union(*below)

    def write(self, position: int, held: list[_Held]) -> int:
        """Adds the moves from a node on. `held` are the hypotheses of the script's own goal."""
        goal, step, at = self._log.nodes[position].goal, self._steps[position], len(self.moves)
        self.moves.append(ScriptStep(None, (), 0))
        if position in self._withheld or at >= _MOST_MOVES:
            return at
        tactic: Tactic | None
        if spare := [i for i, h in enumerate(held) if self._is_spare(h, position)]:
            tactic, branches = Tactic(POP, (spare[0],)), [(position, _without(held, spare[0]))]
            used = [held[spare[0]].statement]
        else:
            branches = [
                (child, self._after(step, position, child, held)) for child in step.subgoals
            ]
            if self._only_pops(step, position):
                self.moves.pop()
                return self.write(*branches[0])
            tactic = self._expressed(step.tactic, held)
            theorems = tactics.theorems_in(tactic) if tactic else ()
            used = [held[t.position].statement for t in theorems if isinstance(t, Assumption)]
        children = tuple(self.write(*branch) for branch in branches)
        self.moves[at] = ScriptStep(
            tactic, children, sketch(goal.conclusion), tuple(map(outline, used))
        )
        return at

    def _is_spare(self, hypothesis: _Held, position: int) -> bool:
        return hypothesis.is_off_the_goal and hypothesis.statement not in self._wanted[position]

    def _only_pops(self, step: Step, position: int) -> bool:
        if step.tactic.name in tactics.SHAPES and not step.tactic.name.startswith("RAW_POP"):
            return False
        goal, below = (
            self._log.nodes[position].goal,
            [self._log.nodes[c].goal for c in step.subgoals],
        )
        is_same = len(below) == 1 and below[0].conclusion == goal.conclusion
        return is_same and set(below[0].hypotheses) <= set(goal.hypotheses)

    def _after(self, step: Step, position: int, child: int, held: list[_Held]) -> list[_Held]:
        before, after = (self._log.nodes[node].goal.hypotheses for node in (position, child))
        if (added := len(after) - len(before)) >= 0:
            changed = iter(after[added:])
            kept = (h if h.is_off_the_goal else _Held(next(changed)) for h in held)
            return [*map(_Held, after[:added]), *kept]
        left, kept_in_turn = list(after), []
        for hypothesis in reversed(held):
            stays = not hypothesis.is_off_the_goal and left[-1:] == [hypothesis.statement]
            kept_in_turn.append(_Held(left.pop() if stays else hypothesis.statement, not stays))
        return list(map(_Held, after)) if left else kept_in_turn[::-1]

    def _expressed(self, tactic: Tactic, held: list[_Held]) -> Tactic | None:
        on_the_goal = [i for i, hypothesis in enumerate(held) if not hypothesis.is_off_the_goal]
        statements = [hypothesis.statement for hypothesis in held]

        def theorem(old: TheoremArgument) -> TheoremArgument:
            match old:
                case Premise(fingerprint, flipped):
                    return Premise(self._twin_key(fingerprint), flipped)
                case Assumption(position):
                    return Assumption(on_the_goal[position])
                case Derived(_, tactics.SOMEHOW, [_, str(statement)]) if statement in statements:
                    return Assumption(statements.index(statement))
                case Derived((source,), "" | tactics.SOMEHOW):
                    # Mostly an instance, for which the theorem itself will often do.
                    return Premise(self._twin_key(source))
            return tactics.mapped(old, theorem, str) if old.name in tactics.INFERENCES else old

        if tactic.name not in tactics.SHAPES or None in tactic.arguments:
            return None
        if tactic.name == "UNDISCH_TAC" and tactic.arguments[0] in statements:
            return Tactic("MP_TAC", (Assumption(statements.index(str(tactic.arguments[0]))),))
        found = _with_all_assumptions(tactics.mapped(tactic, theorem, str), on_the_goal)
        if tactics.SHAPES[found.name].endswith("L"):
            kept = (t for t in found.theorems if Tactic("MP_TAC", (t,)).is_expressible)
            found = found.with_list(tuple(kept))
        return found if found.is_expressible and len(str(found)) < _LONGEST_TACTIC else None


def _off_the_goal(tactic: Tactic) -> Iterator[str]:
    for theorem in tactics.theorems_in(tactic):
        if isinstance(theorem, Derived) and theorem.name == tactics.SOMEHOW:
            yield str(theorem.arguments[1])


def _without(held: list[_Held], position: int) -> list[_Held]:
    return held[:position] + held[position + 1 :]


def _with_all_assumptions(tactic: Tactic, positions: list[int]) -> Tactic:
    """The ASM_ form, which fits a goal with any number of them."""
    every, name = tuple(map(Assumption, positions)), f"ASM_{tactic.name}"
    if every and name in tactics.SHAPES and tactic.theorems[: len(every)] == every:
        return Tactic(name, (tactic.theorems[len(every) :],))
    return tactic
