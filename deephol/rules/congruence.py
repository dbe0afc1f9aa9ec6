"""Going down to where two sides differ."""

from collections.abc import Container, Iterator

from deephol.base import Proposal, Strategy, Subgoals, TacticRunner
from deephol.features.entry_lookup import EntryLookup
from deephol.rules.base import RuleContext
from deephol.search.tactic_builders import TIDY, using
from deephol.search.tacticals import Move, first, proposal, repeat, then
from hol_light import Goal, Tactic
from hol_light.syntax import formulas
from hol_light.syntax.terms import Abstraction, Term

_BOTH_ARGUMENTS = Tactic("BINOP_TAC")
_MONOTONE = {
    "!": "MONO_FORALL",
    "?": "MONO_EXISTS",
    "/\\": "MONO_AND",
    "\\/": "MONO_OR",
    "==>": "MONO_IMP",
}


def congruence(
    context: RuleContext, *, floor: float = 0.05, cost: float = 0.003
) -> Iterator[Proposal]:
    """Of an equation or an implication whose sides begin alike."""
    name, sides = formulas.call(formulas.parsed(context.goal.conclusion))
    if name in ("=", "==>") and _begin_alike(*sides):
        weight = floor + context.weight("AP_TERM_TAC", "AP_THM_TAC", "BINOP_TAC", "ABS_TAC")
        yield proposal("CONGRUENCE", _descending(context.entries), weight, 0.01, cost)


def _descending(entries: EntryLookup) -> Strategy:
    def going(without: Container[Move]) -> Strategy:
        def step(runner: TacticRunner, goal: Goal) -> Subgoals | None:
            steps = _steps(entries, formulas.parsed(goal.conclusion))
            return first(*(step for step in steps if step not in without))(runner, goal)

        return then(step, repeat(step))

    def strategy(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        # Where both arguments differ, they often differ for good.
        if (left := going([_BOTH_ARGUMENTS])(runner, goal)) is not None:
            runner.offer(left, 1.0)
        return going([])(runner, goal)

    return strategy


def _steps(entries: EntryLookup, conclusion: Term) -> Iterator[Move]:
    name, sides = formulas.call(conclusion)
    if name not in ("=", "==>") or not _begin_alike(*sides):
        return
    (head, left), (_, right) = map(formulas.call, sides)
    if sides[0] == sides[1]:
        yield TIDY
    elif name == "==>" and head in _MONOTONE:
        parting = Tactic("GEN_TAC" if head in ("!", "?") else "CONJ_TAC")
        yield from (
            then(using("MATCH_MP_TAC", p), parting) for p in entries.lemmas(_MONOTONE[head])
        )
    elif name == "==>":
        yield from (using("MATCH_MP_TAC", lemma) for lemma in entries.lemmas("EQ_IMP"))
    elif isinstance(sides[0], Abstraction):
        yield Tactic("ABS_TAC")
    elif left[:-1] == right[:-1]:
        yield Tactic("AP_TERM_TAC")
    else:
        yield Tactic("AP_THM_TAC") if left[-1] == right[-1] else _BOTH_ARGUMENTS


def _begin_alike(one: Term, other: Term) -> bool:
    if isinstance(one, Abstraction) and isinstance(other, Abstraction):
        return True
    (head, left), (other_head, right) = formulas.spine(one), formulas.spine(other)
    is_numeral = formulas.name_of(one) in ("NUMERAL", "real_of_num")
    return head == other_head and len(left) == len(right) > 0 and not is_numeral
