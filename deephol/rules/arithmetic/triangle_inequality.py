"""Instances of the triangle inequality for norms, built from the lemmas of the library."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

from deephol.base import Strategy
from deephol.features.entry_lookup import EntryLookup
from deephol.rules.base import is_quantifier_free
from deephol.search.tactic_builders import conv, ispecl, on, undisch, using
from deephol.search.tacticals import Move, closing, first, maybe, per_goal, skip, then, then_each
from hol_light import Assumption, Goal, Tactic
from hol_light.syntax import formulas, tactics, terms, types
from hol_light.syntax.formulas import applied, operation, relation
from hol_light.syntax.terms import Abstraction, Term, Variable
from hol_light.syntax.types import NUM, REAL

_MAX_NORMS, _MAX_SIDES = 8, 3


def triangles(entries: EntryLookup, norms: Sequence[Term]) -> Iterator[tuple[Term, Strategy]]:
    """Yields statements that one of the norms is at most the sum of a few others. With each comes
    a strategy that adds the assumptions from which it follows."""
    vectors = [formulas.call(norm)[1][0] for norm in norms[:_MAX_NORMS]]
    sums = [_summands(vector) for vector in vectors]
    for count in range(1, _MAX_SIDES + 1):
        for others in itertools.combinations_with_replacement(range(len(vectors)), count):
            for signs in itertools.product((1, -1), repeat=count):
                total = _added(*zip(signs, (sums[i] for i in others), strict=True))
                for whole in (i for i, own in enumerate(sums) if own == total and i not in others):
                    bound = formulas.folded("real_add", [norms[i] for i in others])
                    sides = [(sign, vectors[i]) for sign, i in zip(signs, others, strict=True)]
                    statement = relation("real_le", norms[whole], bound)
                    yield statement, _assume_triangle(entries, vectors[whole], sides)


def is_equation(statement: Term, type_: str) -> bool:
    name, sides = formulas.call(statement)
    return name == "=" and types.type_of(sides[0]) == type_


def _assume_triangle(entries: EntryLookup, whole: Term, sides: list[tuple[int, Term]]) -> Strategy:
    parts = [side if sign > 0 else operation("vector_neg", side) for sign, side in sides]
    negated = [side for sign, side in sides if sign < 0]
    known = [ispecl(lemma, side) for side in negated for lemma in entries.lemmas("NORM_NEG")]
    for lemma, i in itertools.product(entries.lemmas("NORM_TRIANGLE"), range(len(parts) - 1)):
        known.append(ispecl(lemma, parts[i], formulas.folded("vector_add", parts[i + 1 :])))
    steps = [maybe(using("STRIP_ASSUME_TAC", theorem)) for theorem in known]
    if (joined := formulas.folded("vector_add", parts)) != whole:
        same = relation("=", *(applied("vector_norm", REAL, v) for v in (whole, joined)))
        proof = closing(Tactic("AP_TERM_TAC"), _by_components(entries, types.type_of(whole)))
        steps.append(then_each(on("RAW_SUBGOAL_TAC", same), proof, skip))
    return then(*steps)


def _by_components(entries: EntryLookup, type_: str) -> Strategy:
    """Proves an equation between vectors of this type, at an arbitrary index."""
    components = entries.lemmas(
        "VECTOR_ADD_COMPONENT", "VECTOR_SUB_COMPONENT", "VECTOR_NEG_COMPONENT",
        "VECTOR_MUL_COMPONENT", "VEC_COMPONENT",
    )  # fmt: skip
    nonzero = undisch(lambda h: formulas.head_of(h) in ("~", "real_lt") and is_quantifier_free(h))
    return closing(
        using("ONCE_REWRITE_TAC", *entries.lemmas("CART_EQ")),
        Tactic("GEN_TAC"),
        Tactic("STRIP_TAC"),
        _assumptions_at_index(type_),
        maybe(using("REWRITE_TAC", *components)),
        first(Tactic("REAL_ARITH_TAC"), closing(nonzero, conv("REAL_FIELD"))),
    )


@per_goal
def _assumptions_at_index(goal: Goal, type_: str) -> Move:
    index = next(v for v in formulas.free_in(goal.hypotheses[0]) if v.type == NUM)
    vector = Variable(type_, "v")
    component = terms.unparse(Abstraction(vector, applied("$", REAL, vector, index)))
    equations = (i for i, h in enumerate(goal.hypotheses) if is_equation(formulas.parsed(h), type_))
    known = (tactics.infer("AP_TERM", component, Assumption(i)) for i in equations)
    return then(*(using("MP_TAC", theorem) for theorem in known))


def _summands(vector: Term) -> dict[Term, int]:
    match formulas.call(vector):
        case ("vector_add" | "vector_sub") as name, [x, y]:
            return _added((1, _summands(x)), (1 if name == "vector_add" else -1, _summands(y)))
        case "vector_neg", [x]:
            return _added((-1, _summands(x)))
        case "vec", [digits] if formulas.value_of(digits) == 0:
            return {}
    return {vector: 1}


def _added(*parts: tuple[int, dict[Term, int]]) -> dict[Term, int]:
    total: Counter[Term] = Counter()
    for sign, part in parts:
        total.update({vector: sign * count for vector, count in part.items()})
    return {vector: count for vector, count in total.items() if count}
