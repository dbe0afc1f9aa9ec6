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
_MOST_STEPS, _LONGEST_TACTIC = 400, 40_000
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class ScriptStep(NamedTuple):
    tactic: Tactic | None
    """Its premises are twin keys. It is None for a step that the API cannot take."""
    children: tuple[int, ...]
    """The positions in the script of the steps for its subgoals."""
    sketch: int
    """The similarity hash of its goal's conclusion."""
    outlines: tuple[str, ...] = ()
    """The outline of each assumption that it uses, in order."""


Script = tuple[ScriptStep, ...]
"""The steps of a proof, in depth-first order."""


class _Hypothesis(NamedTuple):
    statement: str
    is_popped: bool = False
    """Whether the logged proof has taken it off the goal, while the script still has it."""


@functools.lru_cache(maxsize=1024)
def sketch(statement: str) -> int:
    """Charikar's similarity hash: 64 bits, most of which similar statements have in common."""
    mixed = structural.union(*structural.of_statement(statement)[:3]).astype(np.uint64) * _MIXER
    mixed = (mixed ^ mixed >> np.uint64(29)) * _MIXER
    votes = np.unpackbits((mixed ^ mixed >> np.uint64(32)).view(np.uint8)).reshape(-1, 64)
    return int(np.packbits(2 * votes.sum(axis=0) > len(votes)).view(np.uint64)[0])


@functools.lru_cache(maxsize=1024)
def outline(statement: str) -> str:
    """Names the outermost constant, and the one below if that is a quantifier or a negation."""
    variables, body = formulas.unquantified(formulas.parsed(statement))
    name, arguments = formulas.call(body)
    below = formulas.name_of(arguments[0]) if name == "~" and arguments else ""
    return "/".join(filter(None, ("!" if variables else "", name or "*", below)))


def of_log(log: ProofLog, twin_key: Callable[[int], int], withheld: Container[int]) -> Script:
    """Writes the script of a proof, without the nodes `withheld` and up to a limit on length."""
    terms.allow_deep_recursion()
    writer = _ScriptWriter(log, twin_key, withheld)
    writer.write(0, [_Hypothesis(statement) for statement in log.nodes[0].goal.hypotheses])
    return tuple(writer.steps)


def to_text(script: Script) -> str:
    return "\n".join(
        "\t".join((str(len(step.children)), " ".join(step.outlines), str(step.tactic or "")))
        for step in script
    )


def from_text(text: str, sketches: list[int]) -> Script:
    rows = [line.split("\t") for line in text.split("\n")]
    steps: list[ScriptStep] = []
    following: list[int] = []
    for position, (count, outlines, tactic) in reversed(list(enumerate(rows))):
        children = tuple(following.pop() for _ in range(int(count)))
        parsed = tactics.parse(tactic) if tactic else None
        steps.append(ScriptStep(parsed, children, sketches[position], tuple(outlines.split())))
        following.append(position)
    return tuple(reversed(steps))


class _ScriptWriter:
    """Walks a logged proof, and tracks which hypotheses the script's own goal has."""

    def __init__(self, log: ProofLog, twin_key: Callable[[int], int], withheld: Container[int]):
        self.steps: list[ScriptStep] = []
        self._log, self._twin_key, self._withheld = log, twin_key, withheld
        self._chosen = log.closing_steps()
        self._needed: dict[int, frozenset[str]] = {}
        for position in self._chosen:
            # An extended step stands last, and does the work of several of the paper's.
            for step in log.nodes[position].steps:
                if step.closed and all(child in self._needed for child in step.subgoals):
                    self._chosen[position] = step
            step = self._chosen[position]
            below = (self._needed[child] for child in step.subgoals)
            self._needed[position] = frozenset(_popped_hypotheses(step.tactic)).union(*below)

    def write(self, position: int, held: list[_Hypothesis]) -> int:
        """Adds the steps from a node on, and returns the position of the first in the script.
        `held` are the hypotheses of the script's own goal at that node."""
        goal, step, at = self._log.nodes[position].goal, self._chosen[position], len(self.steps)
        self.steps.append(ScriptStep(None, (), 0))
        if position in self._withheld or at >= _MOST_STEPS:
            return at
        tactic: Tactic | None
        needed = self._needed[position]
        unneeded = [i for i, h in enumerate(held) if h.is_popped and h.statement not in needed]
        if unneeded:
            first = unneeded[0]
            tactic, used = Tactic(POP, (first,)), [held[first].statement]
            branches = [(position, held[:first] + held[first + 1 :])]
        else:
            branches = [(child, self._after(position, child, held)) for child in step.subgoals]
            if self._only_pops(step, position):
                self.steps.pop()
                return self.write(*branches[0])
            tactic = self._expressed(step.tactic, held)
            theorems = tactics.theorems_in(tactic) if tactic else ()
            used = [held[t.position].statement for t in theorems if isinstance(t, Assumption)]
        children = tuple(self.write(*branch) for branch in branches)
        outlines = tuple(map(outline, used))
        self.steps[at] = ScriptStep(tactic, children, sketch(goal.conclusion), outlines)
        return at

    def _only_pops(self, step: Step, position: int) -> bool:
        if step.tactic.name in tactics.SHAPES and not step.tactic.name.startswith("RAW_POP"):
            return False
        goal = self._log.nodes[position].goal
        below = [self._log.nodes[child].goal for child in step.subgoals]
        is_same = len(below) == 1 and below[0].conclusion == goal.conclusion
        return is_same and set(below[0].hypotheses) <= set(goal.hypotheses)

    def _after(self, position: int, child: int, held: list[_Hypothesis]) -> list[_Hypothesis]:
        """The script's hypotheses after the step from the node at `position` to `child`."""
        before, after = (self._log.nodes[node].goal.hypotheses for node in (position, child))
        if (added := len(after) - len(before)) >= 0:
            changed = iter(after[added:])
            kept = (h if h.is_popped else _Hypothesis(next(changed)) for h in held)
            return [*map(_Hypothesis, after[:added]), *kept]
        remaining, oldest_first = list(after), []
        for hypothesis in reversed(held):
            stays = not hypothesis.is_popped and remaining[-1:] == [hypothesis.statement]
            statement = remaining.pop() if stays else hypothesis.statement
            oldest_first.append(_Hypothesis(statement, is_popped=not stays))
        return list(map(_Hypothesis, after)) if remaining else oldest_first[::-1]

    def _expressed(self, tactic: Tactic, held: list[_Hypothesis]) -> Tactic | None:
        """Restates a logged tactic for the script's hypotheses, if the API can express it."""
        on_the_goal = [i for i, hypothesis in enumerate(held) if not hypothesis.is_popped]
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


def _popped_hypotheses(tactic: Tactic) -> Iterator[str]:
    for theorem in tactics.theorems_in(tactic):
        if isinstance(theorem, Derived) and theorem.name == tactics.SOMEHOW:
            yield str(theorem.arguments[1])


def _with_all_assumptions(tactic: Tactic, positions: list[int]) -> Tactic:
    """Turns a tactic that is given every assumption into its ASM_ form, which fits any goal."""
    every, name = tuple(map(Assumption, positions)), f"ASM_{tactic.name}"
    if every and name in tactics.SHAPES and tactic.theorems[: len(every)] == every:
        return Tactic(name, (tactic.theorems[len(every) :],))
    return tactic
