"""Short ways to write the tactics that strategies are made of."""

from collections.abc import Callable

from deephol.base import Strategy, Subgoals, TacticRunner
from deephol.search.tacticals import Move, closing, stay, then, then_each
from hol_light import Goal, Tactic
from hol_light.syntax import formulas, tactics, terms
from hol_light.syntax.tactics import Conversion, TheoremArgument
from hol_light.syntax.terms import Term

TIDY, STRIP = Tactic("REWRITE_TAC", ((),)), Tactic("REPEAT_STRIP_TAC")


def on(name: str, *arguments: Term) -> Tactic:
    return Tactic(name, tuple(map(terms.unparse, arguments)))


def using(name: str, *theorems: TheoremArgument) -> Tactic:
    return Tactic(name, (theorems,) if tactics.SHAPES[name] == "L" else theorems)


def converting(*names: str) -> Tactic:
    return Tactic("CONV_TAC", (Conversion(names),))


def instance(theorem: TheoremArgument, *values: Term) -> TheoremArgument:
    texts = tuple(map(terms.unparse, values))
    return tactics.infer("ISPECL", texts, theorem) if texts else theorem


def decided(procedure: str, statement: Term) -> TheoremArgument:
    return tactics.infer(procedure, terms.unparse(statement))


def restating(old: Term, new: Term, *proof: Move) -> Strategy:
    """Puts `new` for `old` in the conclusion, once `proof` has shown them equal."""
    return then_each(on("RESTATE_TAC", formulas.relation("=", old, new)), closing(*proof), stay)


def undischarging(is_wanted: Callable[[str], object]) -> Strategy:
    """Moves those assumptions into the conclusion, where a conversion sees them."""

    def strategy(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        wanted = filter(is_wanted, dict.fromkeys(goal.hypotheses))
        return then(*(Tactic("UNDISCH_TAC", (text,)) for text in wanted))(runner, goal)

    return strategy


def mentions(text: str, *names: str) -> bool:
    return any(f" {name})" in text for name in names)


def is_plain(statement: str) -> bool:
    """Whether it has no quantifier."""
    return not mentions(statement, "!", "?", "?!")
