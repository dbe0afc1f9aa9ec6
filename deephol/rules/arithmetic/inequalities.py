"""Real inequalities that need instances of lemmas, or products and squares."""

import contextlib
import itertools
from collections.abc import Sequence
from typing import NamedTuple

from deephol.base import Strategy, Subgoals, TacticRunner
from deephol.features.entry_lookup import EntryLookup
from deephol.rules import lemma_instances
from deephol.rules.arithmetic import certificates, polynomials, triangle_inequality
from deephol.rules.arithmetic.certificates import Constraint, Product
from deephol.rules.arithmetic.polynomials import Atoms, TooLargeError
from deephol.rules.lemma_instances import Instance, Matcher
from deephol.search.tactic_builders import (
    decided,
    instance,
    is_plain,
    mentions,
    on,
    undischarging,
    using,
)
from deephol.search.tacticals import Move, closing, first, maybe, stay, then, then_each
from hol_light import Assumption, Goal, Premise, Tactic
from hol_light.syntax import formulas, terms
from hol_light.syntax.formulas import operation, relation
from hol_light.syntax.tactics import TheoremArgument
from hol_light.syntax.terms import Term
from hol_light.syntax.types import BOOL, REAL, type_of

# What is known of a function whatever the goal.
_SIGNS = (
    "REAL_POS", "REAL_POW2_ABS", "REAL_LT_INV", "REAL_LE_INV", "REAL_MUL_RINV", "REAL_POW_LT",
    "REAL_POW_LE", "REAL_POW_LE_1", "SQRT_POS_LE", "SQRT_POW_2", "NORM_POS_LE", "NORM_MUL",
    "REAL_EXP_POS_LT",
)  # fmt: skip
_ORDERS = {"real_lt": (">", 1), "real_le": (">=", 1), "real_gt": (">", -1), "real_ge": (">=", -1)}
_NONLINEAR = ("real_inv", "sqrt")
_MOST_FACTS, _INSTANCES_A_LEMMA, _LIMIT_FOR_CUBES = 60, 6, 0.1
_EFFORT_A_FACT, _EFFORT_A_TRIANGLE = 1.5e-4, 8e-6
_ARITHMETIC = Tactic("ASM_REAL_ARITH_TAC")
_ZERO, _X, _Y = polynomials.constant(0), terms.Variable(REAL, "x"), terms.Variable(REAL, "y")


class _Fact(NamedTuple):
    constraint: Constraint
    difference: Term
    """What it compares with zero."""
    step: Move | None = None
    """What makes it an assumption, unless REAL_ARITH knows it."""


def proving(entries: EntryLookup, premises: Sequence[Premise], depth: int = 1) -> Strategy:
    """The conditions of lemmas are proved in the same way, down to `depth`."""

    def strategy(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        with contextlib.suppress(TooLargeError):
            return _InequalityProver(entries, premises, runner, goal, depth).run()
        return None

    return strategy


def with_distances(entries: EntryLookup) -> Strategy:
    """Writes them as norms."""

    def has_one(text: str) -> bool:
        return mentions(text, "distance") and is_plain(text)

    def strategy(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        unfolding = then(undischarging(has_one), using("PURE_REWRITE_TAC", *entries.lemmas("dist")))
        return (maybe(unfolding) if any(map(has_one, goal.terms)) else stay)(runner, goal)

    return strategy


def on_whole_numbers(entries: EntryLookup, premises: Sequence[Premise]) -> Strategy:
    """As reals, once the negated conclusion has gained from their being whole."""
    plain = entries.lemmas(
        "NOT_LE", "NOT_LT", "GT", "GE", "INT_NOT_LE", "INT_NOT_LT", "INT_GT", "INT_GE"
    )
    whole = entries.lemmas("GSYM LE_SUC_LT", "INT_LT_DISCRETE")
    real = entries.lemmas(
        "GSYM REAL_OF_NUM_LE", "GSYM REAL_OF_NUM_EQ", "GSYM REAL_OF_NUM_ADD", "int_le", "int_eq",
        "GSYM REAL_OF_NUM_MUL", "GSYM REAL_OF_NUM_POW", "GSYM REAL_OF_NUM_SUC", "int_add_th",
        "int_sub_th", "int_mul_th", "int_neg_th", "int_pow_th", "int_abs_th", "int_of_num_th",
    )  # fmt: skip

    def factorials(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        parts = (
            formulas.call(p)
            for text in goal.terms
            for p in formulas.subterms(formulas.parsed(text))
        )
        known = (
            instance(lemma, *x)
            for name, x in parts
            if name == "FACT"
            for lemma in entries.lemmas("FACT_LE")
        )
        return then(*(maybe(using("STRIP_ASSUME_TAC", fact)) for fact in dict.fromkeys(known)))(
            runner, goal
        )

    rewrites = (maybe(using("REWRITE_TAC", *lemmas)) for lemmas in (plain, whole, real))
    gathered = then(factorials, _assuming_the_opposite, undischarging(is_plain), *rewrites)
    return closing(gathered, Tactic("REPEAT_STRIP_TAC"), proving(entries, premises))


def _assuming_the_opposite(runner: TacticRunner, goal: Goal) -> Subgoals | None:
    if formulas.name_of(formulas.parsed(goal.conclusion)) == "F":
        return (goal,)
    p, falsity = terms.Variable(BOOL, "p"), terms.Constant(BOOL, "F")
    indirect = relation("==>", relation("==>", relation("~", p), falsity), p)
    return then(using("MATCH_MP_TAC", decided("TAUT", indirect)), Tactic("DISCH_TAC"))(runner, goal)


class _InequalityProver:
    def __init__(
        self,
        entries: EntryLookup,
        premises: Sequence[Premise],
        runner: TacticRunner,
        goal: Goal,
        depth: int,
    ) -> None:
        self._entries, self._premises, self._depth = entries, premises, depth
        self._bench, self._goal = runner, goal
        self._atoms, self._facts = Atoms(), list[_Fact]()
        self._is_linear = True
        self._assumed = [
            part for h in goal.hypotheses for part in formulas.conjuncts(formulas.parsed(h))
        ]

    def run(self) -> Subgoals | None:
        conclusion = formulas.parsed(self._goal.conclusion)
        if _is_equation(conclusion):
            bounds = (relation("real_le", _X, _Y), relation("real_le", _Y, _X))
            lemma = relation("==>", formulas.conjunction(bounds), relation("=", _X, _Y))
            both = using("MATCH_MP_TAC", decided("REAL_ARITH", lemma))
            again = proving(self._entries, self._premises, self._depth)
            return closing(both, Tactic("CONJ_TAC"), again)(self._bench, self._goal)
        self._facts += (fact for statement in self._assumed for fact in self._read(statement))
        own = (*self._facts, *self._read(relation("~", conclusion)))
        # Products are dear, and a lemma's alone are no reason to try them.
        self._is_linear = all(
            len(monomial) < 2 for fact in own for monomial in fact.constraint.polynomial
        ) and not any(formulas.name_of(atom) in _NONLINEAR for atom in self._atoms.terms)
        self._add_instances()
        self._add_absolute_values()
        norms = [atom for atom in self._atoms.terms if formulas.name_of(atom) == "vector_norm"]
        self._bench.charge(_EFFORT_A_TRIANGLE * min(len(norms) + 1, 9) ** 3)
        for fact, step in itertools.islice(
            triangle_inequality.triangles(self._entries, norms), _MOST_FACTS
        ):
            self._facts += self._read(fact, step)
        count = len(self._facts)
        self._facts += self._read(relation("~", conclusion))
        if not (found := self._certificate([])):
            return self._by_signs(conclusion)
        facts = [
            self._facts[i] for i in sorted({i for product in found for i in product.constraints})
        ]
        steps = [fact.step for fact in facts if fact.step is not None]
        products = [p for p in found if len(p.constraints) > 1 or p.factor is not polynomials.ONE]
        if any(i >= count for product in products for i in product.constraints):
            steps.append(_assuming_the_opposite)
        steps = [*dict.fromkeys(steps), *map(self._multiplying, products)]
        return closing(*steps, _ARITHMETIC)(self._bench, self._goal)

    def _read(self, statement: Term, step: Move | None = None) -> list[_Fact]:
        name, sides = formulas.call(statement)
        if is_negated := name == "~":
            name, sides = formulas.call(sides[0])
        if name in _ORDERS:
            sign, direction = _ORDERS[name]
            low, high = sides[:: direction * (-1 if is_negated else 1)]
            sign = {">": ">=", ">=": ">"}[sign] if is_negated else sign
        elif _is_equation(statement):
            sign, (high, low) = "=", sides
        else:
            return []
        self._bench.charge(_EFFORT_A_FACT)
        difference = high if low == _ZERO else operation("real_sub", high, low)
        polynomial = self._atoms.read(difference)
        return (
            [_Fact(Constraint(polynomial, sign), difference, step)]
            if polynomial or sign == ">"
            else []
        )

    def _certificate(self, more: list[_Fact], *, is_linear: bool = False) -> list[Product]:
        constraints = [fact.constraint for fact in (*self._facts, *more)]
        found = certificates.linear(constraints, self._bench.charge)
        if found or is_linear or self._is_linear:
            return found
        found = certificates.nonlinear(constraints, 2, self._bench.charge)
        if found or more:
            return found
        if self._bench.limit.effort < _LIMIT_FOR_CUBES:
            self._bench.charge(0, is_cut_short=True)
            return []
        return certificates.nonlinear(constraints, 3, self._bench.charge)

    def _follows(self, condition: Term) -> bool:
        if condition in self._assumed:
            return True
        name, sides = formulas.call(condition)
        if name == "~" and _is_equation(sides[0]):
            x, y = formulas.call(sides[0])[1]
            return any(self._follows(relation("real_lt", *pair)) for pair in ((y, x), (x, y)))
        opposite = self._read(relation("~", condition))
        return bool(opposite and self._certificate(opposite, is_linear=not self._depth))

    def _add_instances(self) -> None:
        matcher, entries = Matcher(self._goal), self._entries
        for atom in self._atoms.terms:  # The inverses in its quotients are no subterms.
            matcher.add(terms.unparse(atom))
        known: list[tuple[TheoremArgument, str]] = [
            (premise, entries.statement(premise))
            for premise in (*entries.lemmas(*_SIGNS), *self._premises)
        ]
        known += (
            (Assumption(i), h) for i, h in enumerate(self._goal.hypotheses) if not is_plain(h)
        )
        pending = [
            (theorem, found)
            for theorem, statement in known
            for lemma in lemma_instances.lemmas_in(statement, isinstance(theorem, Premise))
            if _is_about_reals(lemma)
            for found in matcher.instances(lemma, _INSTANCES_A_LEMMA)
        ]
        self._bench.charge(matcher.effort)
        for theorem, found in sorted(pending, key=lambda row: len(row[1].lemma.conditions)):
            if len(self._facts) < _MOST_FACTS and all(
                self._follows(found.filled(c)) for c in found.lemma.conditions
            ):
                step = self._bringing_in(theorem, found)
                for claim in formulas.conjuncts(found.filled(found.lemma.claim)):
                    self._facts += self._read(claim, step)

    def _add_absolute_values(self) -> None:
        for atom in list(self._atoms.terms):
            name, inner = formulas.call(atom)
            bounds = [(atom, x) for x in inner if name == "real_min"]
            bounds += [(x, atom) for x in inner if name == "real_max"]
            if name == "real_abs":
                values = (inner[0], operation("real_neg", inner[0]))
                bounds += ((value, atom) for value in (*values, _ZERO))
                signs = (
                    v
                    for v in values
                    if self._certificate(self._read(relation("real_lt", v, _ZERO)), is_linear=True)
                )
                bounds += ((atom, value) for value in signs)
            self._facts += (
                fact for pair in bounds for fact in self._read(relation("real_le", *pair))
            )

    def _by_signs(self, conclusion: Term) -> Subgoals | None:
        """Splits on the sign of the first absolute value that is not settled."""
        parts = (formulas.call(part) for part in formulas.subterms(conclusion))
        for inner in (
            arguments[0] for name, arguments in parts if name == "real_abs" and arguments
        ):
            test = relation("real_le", _ZERO, inner)
            if self._depth and not (
                self._follows(test) or self._follows(relation("real_le", inner, _ZERO))
            ):
                again = closing(proving(self._entries, self._premises, self._depth - 1))
                return then(on("ASM_CASES_TAC", test), again)(self._bench, self._goal)
        return None

    def _bringing_in(self, theorem: TheoremArgument, found: Instance) -> Strategy:
        def strategy(runner: TacticRunner, goal: Goal) -> Subgoals | None:
            here = theorem
            if isinstance(theorem, Assumption):
                here = Assumption(goal.hypotheses.index(self._goal.hypotheses[theorem.position]))
            return self._assuming(found.of(here), bool(found.lemma.conditions))(runner, goal)

        return strategy

    def _assuming(self, theorem: TheoremArgument, has_conditions: bool) -> Strategy:
        if not has_conditions:
            return maybe(using("STRIP_ASSUME_TAC", theorem))
        deeper = [proving(self._entries, self._premises, self._depth - 1)] * bool(self._depth)
        side = then(
            maybe(using("ASM_REWRITE_TAC")),
            maybe(Tactic("REPEAT_STRIP_TAC")),
            first(_ARITHMETIC, *deeper),
        )
        return then(
            using("MP_TAC", theorem),
            then_each(Tactic("ANTS_TAC"), closing(side), Tactic("STRIP_TAC")),
        )

    def _multiplying(self, product: Product) -> Strategy:
        facts, lemmas = [self._facts[i] for i in product.constraints], self._entries.lemmas
        factor = self._atoms.written(product.factor)
        if facts and facts[0].constraint.sign == "=":
            sides = (relation("=", side, _ZERO) for side in (_X, operation("real_mul", _X, _Y)))
            lemma = decided("REAL_RING", formulas.quantified([_X, _Y], relation("==>", *sides)))
            return self._assuming(instance(lemma, facts[0].difference, factor), True)
        steps, factors = list[Move](), [(f.difference, f.constraint.sign == ">") for f in facts]
        if product.factor is not polynomials.ONE:
            steps += (
                self._assuming(instance(lemma, factor), False) for lemma in lemmas("REAL_LE_SQUARE")
            )
            factors.append((operation("real_mul", factor, factor), False))
        whole, is_strict = factors[0]
        for other, is_other_strict in factors[1:]:
            is_strict &= is_other_strict
            rules = lemmas("REAL_LT_LMUL" if is_strict else "REAL_LE_LMUL")
            steps += (self._assuming(instance(rule, whole, _ZERO, other), True) for rule in rules)
            whole = operation("real_mul", whole, other)
        return then(*steps)


def _is_equation(statement: Term) -> bool:
    name, sides = formulas.call(statement)
    return name == "=" and type_of(sides[0]) == REAL


def _is_about_reals(lemma: lemma_instances.Lemma) -> bool:
    return any(
        formulas.name_of(c) in _ORDERS or _is_equation(c) for c in formulas.conjuncts(lemma.claim)
    )
