"""Using equations: putting them in, and solving them in a ring or a field."""

import functools
import itertools
from collections.abc import Iterator

from deephol.base import Strategy, Subgoals, TacticRunner
from deephol.features.entry_lookup import EntryLookup
from deephol.search.tactic_builders import converting, instance, mentions, undischarging, using
from deephol.search.tacticals import Move, closing, first, maybe, stay, then, then_each
from hol_light import Assumption, Goal, Tactic
from hol_light.syntax import formulas, tactics, terms, types
from hol_light.syntax.formulas import numeral
from hol_light.syntax.tactics import Conversion
from hol_light.syntax.terms import Term, Variable

_PROCEDURES = {types.REAL: "REAL_FIELD", types.INT: "INT_RING", types.NUM: "NUM_RING"}
COMPLEX = ("complex_mul", "complex_div", "complex_inv", "complex_pow", "Cx", "ii")
_HIGHEST_POWER = 9


def defined_by(statement: str) -> Variable | None:
    """f, if it is `!x. ... ==> f x = ...`."""
    variables, body = formulas.unquantified(formulas.parsed(statement))
    name, sides = formulas.call(body)
    name, sides = formulas.call(sides[1]) if name == "==>" else (name, sides)
    head, arguments = formulas.spine(sides[0]) if name == "=" and variables else (None, [])
    is_function = isinstance(head, Variable) and head not in variables and arguments
    return head if is_function and head not in set(terms.free_variables(sides[1])) else None  # type: ignore[return-value]


def unfolding(entries: EntryLookup) -> Strategy:
    """The functions that the assumptions define, wherever they occur."""

    def strategy(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        functions = set(map(defined_by, goal.hypotheses))
        uses = undischarging(
            lambda h: not defined_by(h) and functions.intersection(formulas.free_in(h))
        )
        signs = (
            "ARITH",
            "GT",
            "REAL_OF_NUM_EQ",
            "REAL_OF_NUM_LT",
            "REAL_OF_NUM_LE",
            "real_gt",
            "real_ge",
        )
        conditional = using("ASM_SIMP_TAC", *entries.lemmas(*signs))
        return then(uses, first(using("ASM_REWRITE_TAC"), conditional), maybe(conditional))(
            runner, goal
        )

    return strategy


def solved_for(statement: str) -> Iterator[int]:
    """The sides of an equation that are a variable which the other side does not have."""
    name, sides = formulas.call(formulas.parsed(statement))
    for i in (0, 1) if name == "=" else ():
        if isinstance(sides[i], Variable) and sides[i] not in set(
            terms.free_variables(sides[1 - i])
        ):
            yield i


def substituting(position: int, side: int) -> Strategy:
    equation = tactics.infer("SYM", Assumption(position)) if side else Assumption(position)
    return then(using("SUBST_ALL_TAC", equation), Tactic("RAW_POP_TAC", (position,)))


def solving(entries: EntryLookup) -> Strategy:
    """With the assumptions, and with what is known of square roots."""

    def strategy(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        if mentions(goal.conclusion, *COMPLEX):
            quotients = maybe(using("PURE_REWRITE_TAC", *entries.lemmas("complex_div")))
            parts = functools.partial(_in_parts, entries)
            return closing(quotients, parts, converting("REAL_FIELD"))(runner, goal)
        procedures = (name for type_, name in _PROCEDURES.items() if type_ in goal.conclusion)
        procedure = next(procedures, None)
        return procedure and closing(
            *_facts(entries, goal, "sqrt", "SQRT_POW_2"), converting(procedure)
        )(runner, goal)  # type: ignore[return-value]

    return then(undischarging(_is_algebraic), strategy)


def _is_algebraic(statement: str) -> bool:
    name, sides = formulas.call(formulas.parsed(statement))
    name, sides = formulas.call(sides[0]) if name == "~" else (name, sides)
    is_relation = name in ("=", "real_lt", "real_gt") and types.type_of(sides[0]) != types.BOOL
    return is_relation and (types.type_of(sides[0]) in _PROCEDURES or mentions(statement, *COMPLEX))


def _subterms(goal: Goal, name: str) -> list[list[Term]]:
    """The arguments of each use of a constant."""
    parts = dict.fromkeys(formulas.subterms(formulas.parsed(goal.conclusion)))
    return [
        arguments for head, arguments in map(formulas.call, parts) if head == name and arguments
    ]


def _facts(entries: EntryLookup, goal: Goal, name: str, lemma: str) -> Iterator[Move]:
    """A lemma about each use of a function. The procedure must then show its condition too."""
    for theorem, arguments in itertools.product(entries.lemmas(lemma), _subterms(goal, name)):
        known = then_each(Tactic("ANTS_TAC"), Tactic("ASM_REAL_ARITH_TAC"), stay)
        yield then(using("MP_TAC", instance(theorem, *arguments)), maybe(known))


def _in_parts(entries: EntryLookup, runner: TacticRunner, goal: Goal) -> Subgoals | None:
    """Complex equations as equations between real and imaginary parts."""
    halving = []
    for power in range(3, _HIGHEST_POWER):
        for lemma in entries.lemmas("COMPLEX_POW_ADD"):
            for base, exponent in _subterms(goal, "complex_pow"):
                if (formulas.value_of(exponent) or 0) >= power:
                    split = instance(lemma, base, numeral(1), numeral(power - 1))
                    halving.append(
                        tactics.infer("CONV_RULE", Conversion(("NUM_REDUCE_CONV",)), split)
                    )
    powers = entries.lemmas("COMPLEX_POW_1", "COMPLEX_POW_2")
    parts = entries.lemmas(
        "COMPLEX_EQ", "RE_ADD", "IM_ADD", "RE_SUB", "IM_SUB", "RE_NEG", "IM_NEG", "RE_CX", "IM_CX",
        "RE_II", "IM_II", "RE_CMUL", "IM_CMUL", "RE_CNJ", "IM_CNJ", "RE", "IM", "complex_mul",
    )  # fmt: skip
    inverses = _facts(entries, goal, "complex_inv", "COMPLEX_MUL_RINV")
    steps = maybe(using("PURE_REWRITE_TAC", *halving, *powers)), using("PURE_REWRITE_TAC", *parts)
    return then(*inverses, *steps)(runner, goal)
