"""Instances of the triangle inequality for norms, built from the lemmas of the library."""

import functools
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

from deephol.base import Strategy, Subgoals, TacticRunner
from deephol.features.entry_lookup import EntryLookup
from deephol.search.tactic_builders import (
    converting,
    instance,
    is_plain,
    on,
    undischarging,
    using,
)
from deephol.search.tacticals import Move, closing, first, maybe, stay, then, then_each
from hol_light import Assumption, Goal, Tactic
from hol_light.syntax import formulas, tactics, terms, types
from hol_light.syntax.formulas import applied, operation, relation
from hol_light.syntax.terms import Abstraction, Term, Variable
from hol_light.syntax.types import NUM, REAL

_MOST_NORMS, _MOST_SIDES = 8, 3


def triangles(entries: EntryLookup, norms: Sequence[Term]) -> Iterator[tuple[Term, Strategy]]:
    """That one of the norms is at most the sum of a few others, each with what assumes it."""
    vectors = [formulas.call(norm)[1][0] for norm in norms[:_MOST_NORMS]]
    sums = [_summands(vector) for vector in vectors]
    for count in range(1, _MOST_SIDES + 1):
        for others in itertools.combinations_with_replacement(range(len(vectors)), count):
            for signs in itertools.product((1, -1), repeat=count):
                total = _added([(sign, sums[i]) for sign, i in zip(signs, others, strict=True)])
                for whole in (i for i, own in enumerate(sums) if own == total and i not in others):
                    bound = _folded("real_add", [norms[i] for i in others])
                    sides = [(sign, vectors[i]) for sign, i in zip(signs, others, strict=True)]
                    yield (
                        relation("real_le", norms[whole], bound),
                        _triangle(entries, vectors[whole], sides),
                    )


def _triangle(entries: EntryLookup, whole: Term, sides: list[tuple[int, Term]]) -> Strategy:
    parts = [side if sign > 0 else operation("vector_neg", side) for sign, side in sides]
    known = [
        instance(lemma, side)
        for sign, side in sides
        if sign < 0
        for lemma in entries.lemmas("NORM_NEG")
    ]
    for lemma, i in itertools.product(entries.lemmas("NORM_TRIANGLE"), range(len(parts) - 1)):
        known.append(instance(lemma, parts[i], _folded("vector_add", parts[i + 1 :])))
    steps: list[Move] = [maybe(using("STRIP_ASSUME_TAC", theorem)) for theorem in known]
    if (joined := _folded("vector_add", parts)) != whole:
        same = relation("=", *(applied("vector_norm", REAL, v) for v in (whole, joined)))
        proof = closing(Tactic("AP_TERM_TAC"), functools.partial(_by_components, entries))
        steps.append(then_each(on("RAW_SUBGOAL_TAC", same), proof, stay))
    return then(*steps)


def _by_components(entries: EntryLookup, runner: TacticRunner, goal: Goal) -> Subgoals | None:
    def at_an_index(runner: TacticRunner, inner: Goal) -> Subgoals | None:
        index = next(v for v in formulas.free_in(inner.hypotheses[0]) if v.type == NUM)
        vector = Variable(
            type_ := types.type_of(formulas.call(formulas.parsed(goal.conclusion))[1][0]), "v"
        )
        component = terms.unparse(Abstraction(vector, applied("$", REAL, vector, index)))
        equations = (i for i, text in enumerate(inner.hypotheses) if _is_equation(text, type_))
        known = (tactics.infer("AP_TERM", component, Assumption(i)) for i in equations)
        return then(*(using("MP_TAC", theorem) for theorem in known))(runner, inner)

    components = entries.lemmas(
        "VECTOR_ADD_COMPONENT", "VECTOR_SUB_COMPONENT", "VECTOR_NEG_COMPONENT",
        "VECTOR_MUL_COMPONENT", "VEC_COMPONENT",
    )  # fmt: skip
    opening = (
        using("ONCE_REWRITE_TAC", *entries.lemmas("CART_EQ")),
        Tactic("GEN_TAC"),
        Tactic("STRIP_TAC"),
    )
    nonzero = undischarging(
        lambda text: formulas.head_of(text) in ("~", "real_lt") and is_plain(text)
    )
    spread = maybe(using("REWRITE_TAC", *components))
    scalars = first(Tactic("REAL_ARITH_TAC"), closing(nonzero, converting("REAL_FIELD")))
    return closing(*opening, at_an_index, spread, scalars)(runner, goal)


def _is_equation(statement: str, type_: str = "(cart (real) ") -> bool:
    name, sides = formulas.call(formulas.parsed(statement))
    return name == "=" and types.type_of(sides[0]).startswith(type_)


def _summands(vector: Term) -> dict[Term, int]:
    match formulas.call(vector):
        case ("vector_add" | "vector_sub") as name, [one, other]:
            return _added(
                [(1, _summands(one)), (1 if name == "vector_add" else -1, _summands(other))]
            )
        case "vector_neg", [one]:
            return _added([(-1, _summands(one))])
        case "vec", [digits] if formulas.value_of(digits) == 0:
            return {}
    return {vector: 1}


def _added(parts: list[tuple[int, dict[Term, int]]]) -> dict[Term, int]:
    total: Counter[Term] = Counter()
    for sign, part in parts:
        total.update({vector: sign * count for vector, count in part.items()})
    return {vector: count for vector, count in total.items() if count}


def _folded(name: str, parts: Sequence[Term]) -> Term:
    return functools.reduce(lambda rest, part: operation(name, part, rest), reversed(parts))
