"""Short ways to write the tactics that strategies are made of."""

from collections.abc import Callable

from deephol.base import Strategy
from deephol.search.tacticals import Move, closing, per_goal, skip, then, then_each
from hol_light import Goal, Tactic
from hol_light.syntax import formulas, tactics, terms
from hol_light.syntax.tactics import Conversion, TheoremArgument
from hol_light.syntax.terms import Term

REWRITE, STRIP = Tactic("REWRITE_TAC", ((),)), Tactic("REPEAT_STRIP_TAC")


def on(name: str, *arguments: Term) -> Tactic:
    return Tactic(name, tuple(map(terms.unparse, arguments)))


def using(name: str, *theorems: TheoremArgument) -> Tactic:
    return Tactic(name, (theorems,) if tactics.SHAPES[name] == "L" else theorems)


def conv(*names: str) -> Tactic:
    return Tactic("CONV_TAC", (Conversion(names),))


def ispecl(theorem: TheoremArgument, *values: Term) -> TheoremArgument:
    texts = tuple(map(terms.unparse, values))
    return tactics.infer("ISPECL", texts, theorem) if texts else theorem


def decided(procedure: str, statement: Term) -> TheoremArgument:
    """Returns the statement as a theorem, proved by a decision procedure such as ARITH_RULE."""
    return tactics.infer(procedure, terms.unparse(statement))


def ants(on_condition: Move, on_rest: Move = skip) -> Strategy:
    return then_each(Tactic("ANTS_TAC"), on_condition, on_rest)


def restate(old: Term, new: Term, *proof: Move) -> Strategy:
    """Replaces `old` by `new` in the conclusion, once `proof` has shown them equal."""
    return then_each(on("RESTATE_TAC", formulas.relation("=", old, new)), closing(*proof), skip)


@per_goal
def undisch(goal: Goal, is_wanted: Callable[[str], object]) -> Move:
    """Moves the wanted assumptions into the conclusion, where a conversion sees them."""
    wanted = filter(is_wanted, dict.fromkeys(goal.hypotheses))
    return then(*(Tactic("UNDISCH_TAC", (text,)) for text in wanted))
