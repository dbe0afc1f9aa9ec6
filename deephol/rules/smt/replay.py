"""Repeating the solver's proof with stock tactics: in one call, or else fact by fact."""

import functools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from deephol.base import Strategy, Subgoals, TacticRunner
from deephol.rules.smt.proof import Fact, generalised
from deephol.search.tactic_builders import conv, on, using
from deephol.search.tacticals import Move, closing, fail, first, maybe, per_goal, run, then
from hol_light import Assumption, Goal, Premise, Tactic
from hol_light.syntax import formulas, tactics, terms, types
from hol_light.syntax.formulas import relation
from hol_light.syntax.tactics import TheoremArgument
from hol_light.syntax.terms import Abstraction, Application, Term, Variable

_MOST_PREMISES = 5
"""Facts are left unstated while a step has no more premises than this."""
_LINEAR = {"REAL_ARITH": "REAL_ARITH_TAC", "INT_ARITH": "INT_ARITH_TAC", "ARITH_RULE": "ARITH_TAC"}
_BINDERS = {("!", 1), ("?", 1), ("COND", 3)}
_FALSE = "(c (bool) F)"

_p, _x = Variable(types.BOOL, "p"), Variable("A", "x")
_holds = Application(Variable(types.function("A", types.BOOL), "P"), _x)
_BY_CONTRADICTION = relation("==>", relation("==>", relation("~", _p), formulas.parsed(_FALSE)), _p)
_NOT_FORALL = relation(
    "==>",
    relation("~", formulas.quantified([_x], _holds)),
    formulas.quantified([_x], relation("~", _holds), "?"),
)


def lemmas(facts: Sequence[Fact]) -> list[Premise]:
    return list(dict.fromkeys(f.theorem for f in facts if isinstance(f.theorem, Premise)))


def from_lemmas(facts: Sequence[Fact]) -> Tactic:
    return using("MESON_TAC", *(fact.theorem for fact in facts if fact.theorem))


def at_once(goal: Goal, facts: Sequence[Fact]) -> Iterator[Move]:
    """Yields MESON and METIS with the lemmas, and with their instances."""
    fixed = {variable for term in goal.terms for variable in formulas.free_in(term)}
    given = [fact.theorem for fact in facts if fact.theorem]
    decided = [generalised(_decided(f), f, fixed) for f in facts if f.rule == "decided"]
    instances = [
        generalised(fact.instance(source), fact, fixed)
        for fact in facts
        if fact.rule == "instance" and (source := fact.premises[0].theorem)
    ]
    whole = [p.theorem for f in facts if f.rule != "instance" for p in f.premises if p.theorem]
    yield using("MESON_TAC", *given, *dict.fromkeys(decided))
    brought_in = [using("MP_TAC", theorem) for theorem in dict.fromkeys((*decided, *instances))]
    if procedures := {_LINEAR.get(f.details[0]) for f in facts if f.rule == "decided"} - {None}:
        known = (using("MP_TAC", theorem) for theorem in dict.fromkeys((*whole, *instances)))
        yield closing(*known, Tactic(str(min(procedures, key=str))))
    for prover in ("MESON_TAC", "METIS_TAC"):
        yield closing(*brought_in, using(prover, *dict.fromkeys(whole)))


def stepwise(facts: Sequence[Fact]) -> Strategy:
    """States the facts as subgoals, and proves each from a few others."""

    def strategy(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        replay = _Replay(runner, facts)
        known = {
            fact: len(goal.hypotheses) - 1 - fact.theorem.position
            for fact in facts
            if isinstance(fact.theorem, Assumption)
        }
        state = _State(goal, known)
        try:
            if negated := next((f for f in facts if f.rule == "given" and not f.theorem), None):
                law = tactics.infer("TAUT", terms.unparse(_BY_CONTRADICTION))
                move = then(using("MATCH_MP_TAC", law), Tactic("DISCH_TAC"))
                state = replay.assumed(state, move, negated)
            replay.refute(state, facts[-1])
        except _StuckError:
            return None
        return ()

    return strategy


class _StuckError(Exception):
    """No tactic does what the solver did."""


class _State(NamedTuple):
    goal: Goal
    known: dict[Fact, int]
    """The facts among its assumptions, by their positions from the oldest."""

    def with_fact(self, goal: Goal, fact: Fact) -> "_State":
        return _State(goal, self.known | {fact: len(goal.hypotheses) - 1})

    def theorem(self, fact: Fact) -> TheoremArgument:
        if fact in self.known:
            return Assumption(len(self.goal.hypotheses) - 1 - self.known[fact])
        if fact.rule == "instance":
            fixed = {variable for term in self.goal.terms for variable in formulas.free_in(term)}
            fixed.update(formulas.free_in(fact.statement))
            return generalised(fact.instance(self.theorem(fact.premises[0])), fact, fixed)
        return fact.theorem or _decided(fact)


class _Replay:
    def __init__(self, runner: TacticRunner, facts: Sequence[Fact]) -> None:
        self._runner, self._facts = runner, {fact.serial: fact for fact in facts}
        self._uses = Counter(premise for fact in facts for premise in fact.premises)

    def assumed(self, state: _State, move: Move, fact: Fact) -> _State:
        """Runs a move that leaves one subgoal, with the fact as its newest assumption."""
        return state.with_fact(self._applied(move, state.goal)[0], fact)

    def refute(self, state: _State, conflict: Fact) -> None:
        """Closes a goal whose assumptions lead to the conflict."""
        for witness in sorted(conflict.witnesses - set(state.known), key=lambda f: f.serial):
            (source,) = witness.premises
            theorem = (state := self._stated(state, source)).theorem(source)
            if formulas.head_of(source.statement) == "~":
                law = tactics.infer("MESON", (), terms.unparse(_NOT_FORALL))
                theorem = tactics.infer("MATCH_MP", law, theorem)
            choose = Tactic("X_CHOOSE_TAC", (witness.details[0], theorem))
            state = self.assumed(state, choose, witness)
        premises = self._few_premises(state, conflict)
        self._close(functools.reduce(self._stated, premises, state), conflict, premises)

    def _applied(self, move: Move, goal: Goal) -> Subgoals:
        if not (left := run(move, self._runner, goal)):
            raise _StuckError
        return left

    def _stated(self, state: _State, fact: Fact) -> _State:
        """Adds assumptions until the state has a theorem for the fact."""
        if fact in state.known or fact.rule in ("given", "decided"):
            return state
        if fact.rule == "instance":
            return self._stated(state, fact.premises[0])
        premises = [] if fact.rule == "refuted" else self._few_premises(state, fact)
        if fact.statement not in state.goal.hypotheses:
            state = functools.reduce(self._stated, premises, state)
        if fact.statement in (hypotheses := state.goal.hypotheses[::-1]):
            return _State(state.goal, state.known | {fact: hypotheses.index(fact.statement)})
        claim, rest = self._applied(Tactic("RAW_SUBGOAL_TAC", (fact.statement,)), state.goal)
        inner = _State(claim, state.known)
        if fact.rule == "refuted":
            case = self._facts[int(fact.details[0])]
            self.refute(self.assumed(inner, Tactic("DISCH_TAC"), case), fact.premises[0])
        else:
            self._close(inner, fact, premises)
        return state.with_fact(rest, fact)

    def _few_premises(self, state: _State, fact: Fact) -> list[Fact]:
        """Replaces premises that serve nothing else by their own, while there are few."""
        found = list(fact.premises)
        for premise in (pending := list(found)):
            is_private = self._uses[premise] == 1 or len(premise.premises) == 1
            if premise.rule == "follows" and is_private and premise not in state.known:
                wider = dict.fromkeys((*(f for f in found if f is not premise), *premise.premises))
                if premise in found and len(wider) <= max(_MOST_PREMISES, len(found)):
                    found = list(wider)
                    pending += premise.premises
        return found

    def _close(self, state: _State, fact: Fact, premises: Sequence[Fact]) -> None:
        """Proves the goal from these premises, or else from the fact's own."""
        is_direct = set(premises) == set(fact.premises)
        if run(_from(state, premises, is_direct), self._runner, state.goal) is None:
            if is_direct:
                raise _StuckError
            self._close(functools.reduce(self._stated, fact.premises, state), fact, fact.premises)


def _decided(fact: Fact) -> TheoremArgument:
    return tactics.infer(fact.details[0], fact.statement)


def _from(state: _State, premises: Sequence[Fact], is_last_try: bool) -> Move:
    """Tries the tactics that could prove a goal from these premises, the quickest first."""
    theorems = list(dict.fromkeys(map(state.theorem, premises)))
    general = [theorem for theorem in theorems if isinstance(theorem, Premise)]
    brought_in = [using("MP_TAC", theorem) for theorem in theorems if theorem not in general]
    meson = using("MESON_TAC", *general)
    ways: list[Move] = [closing(_abstracted(), meson), meson]
    if is_last_try:
        ways += [
            closing(maybe(using("REWRITE_TAC", *general)), conv("TAUT")),
            closing(using("SIMP_TAC", *general)),
            closing(maybe(_abstracted()), using("METIS_TAC", *general)),
        ]
    return then(*brought_in, first(*ways))


@per_goal
def _abstracted(goal: Goal) -> Move:
    """Puts variables in place of abstractions, which MESON does not take for the atoms that they
    are here. A quantified formula or a conditional is replaced only if the goal has it twice."""
    parts = Counter(_binders(formulas.parsed(goal.conclusion)))
    moves, texts = [], list(goal.terms)
    for part, count in parts.items():
        if count > 1 or isinstance(part, Abstraction):
            variable = formulas.fresh("u", types.type_of(part), texts)
            texts.append(terms.unparse(variable))
            moves.append(on("SPEC_TAC", part, variable))
    return then(*moves) if moves else fail


def _binders(term: Term) -> Iterator[Term]:
    """Yields the outermost abstractions, quantified formulas and conditionals."""
    name, arguments = formulas.call(term)
    if isinstance(term, Abstraction) or (name, len(arguments)) in _BINDERS:
        yield term
    elif isinstance(term, Application):
        yield from _binders(term.function)
        yield from _binders(term.argument)
