"""Strategies for real inequalities that need instances of lemmas, or products and squares.

They collect linear and polynomial facts, and ask certificates.py which of those contradict the
negated conclusion. Only those facts are then proved in HOL Light, and REAL_ARITH does the rest.
"""

import contextlib
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from deephol.base import Strategy, Subgoals, TacticRunner
from deephol.features.entry_lookup import EntryLookup
from deephol.rules.arithmetic import certificates, polynomials
from deephol.rules.arithmetic.certificates import Constraint, Product
from deephol.rules.arithmetic.polynomials import Atoms, TooLargeError
from deephol.rules.arithmetic.triangle_inequality import is_equation, triangles
from deephol.rules.base import is_quantifier_free, mentions
from deephol.rules.lemma_instances import Instance, Lemma, Matcher, lemmas_in
from deephol.search.tactic_builders import STRIP, ants, decided, ispecl, on, undisch, using
from deephol.search.tacticals import Move, closing, fail, first, maybe, per_goal, skip, then
from hol_light import Assumption, Goal, Premise, Tactic
from hol_light.syntax import formulas, terms
from hol_light.syntax.formulas import operation, relation
from hol_light.syntax.tactics import TheoremArgument
from hol_light.syntax.terms import Term
from hol_light.syntax.types import BOOL, REAL

# Lemmas about the signs of common functions, which are tried whatever the model predicts.
_SIGNS = (
    "REAL_POS", "REAL_POW2_ABS", "REAL_LT_INV", "REAL_LE_INV", "REAL_MUL_RINV", "REAL_POW_LT",
    "REAL_POW_LE", "REAL_POW_LE_1", "SQRT_POS_LE", "SQRT_POW_2", "NORM_POS_LE", "NORM_MUL",
    "REAL_EXP_POS_LT",
)  # fmt: skip
_ORDERS = {"real_lt": (">", 1), "real_le": (">=", 1), "real_gt": (">", -1), "real_ge": (">=", -1)}
_MAX_FACTS, _INSTANCES_PER_LEMMA, _LIMIT_FOR_CUBES = 60, 6, 0.1
_EFFORT_PER_FACT, _EFFORT_PER_TRIANGLE = 1.5e-4, 8e-6
_ARITHMETIC = Tactic("ASM_REAL_ARITH_TAC")
_ZERO, _X, _Y = polynomials.constant(0), terms.Variable(REAL, "x"), terms.Variable(REAL, "y")


class _Fact(NamedTuple):
    constraint: Constraint
    difference: Term
    """The term that it compares with zero."""
    step: Move | None = None
    """The move that makes it an assumption, unless REAL_ARITH knows it already."""


def prove(entries: EntryLookup, premises: Sequence[Premise], depth: int = 1) -> Strategy:
    """Proves an inequality. Lemmas' conditions are proved in the same way, down to `depth`."""

    def strategy(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        with contextlib.suppress(TooLargeError):
            return _InequalityProver(entries, premises, runner, goal, depth).plan()(runner, goal)
        return None

    return strategy


@per_goal
def distances_to_norms(goal: Goal, entries: EntryLookup) -> Move:
    def has_distance(text: str) -> bool:
        return mentions(text, "distance") and is_quantifier_free(text)

    unfold = then(undisch(has_distance), using("PURE_REWRITE_TAC", *entries.lemmas("dist")))
    return maybe(unfold) if any(map(has_distance, goal.terms)) else skip


def prove_for_integers(entries: EntryLookup, premises: Sequence[Premise]) -> Strategy:
    """Negates the conclusion, turns each `m < n` into `m + 1 <= n`, and goes on over the reals."""
    orders = ("NOT_LE", "NOT_LT", "GT", "GE", "INT_NOT_LE", "INT_NOT_LT", "INT_GT", "INT_GE")
    discrete = ("GSYM LE_SUC_LT", "INT_LT_DISCRETE")
    to_reals = (
        "GSYM REAL_OF_NUM_LE", "GSYM REAL_OF_NUM_EQ", "GSYM REAL_OF_NUM_ADD", "int_le", "int_eq",
        "GSYM REAL_OF_NUM_MUL", "GSYM REAL_OF_NUM_POW", "GSYM REAL_OF_NUM_SUC", "int_add_th",
        "int_sub_th", "int_mul_th", "int_neg_th", "int_pow_th", "int_abs_th", "int_of_num_th",
    )  # fmt: skip
    lists = (entries.lemmas(*names) for names in (orders, discrete, to_reals))
    rewrites = (maybe(using("REWRITE_TAC", *lemmas)) for lemmas in lists)
    gather = _bound_factorials(entries), _by_contradiction(), undisch(is_quantifier_free)
    return closing(*gather, *rewrites, STRIP, prove(entries, premises))


@per_goal
def _bound_factorials(goal: Goal, entries: EntryLookup) -> Move:
    parts = (part for text in goal.terms for part in formulas.subterms(formulas.parsed(text)))
    uses = [arguments for name, arguments in map(formulas.call, parts) if name == "FACT"]
    known = dict.fromkeys(ispecl(lemma, *n) for n in uses for lemma in entries.lemmas("FACT_LE"))
    return then(*(maybe(using("STRIP_ASSUME_TAC", theorem)) for theorem in known))


@per_goal
def _by_contradiction(goal: Goal) -> Move:
    if formulas.name_of(formulas.parsed(goal.conclusion)) == "F":
        return skip
    p, falsity = terms.Variable(BOOL, "p"), terms.Constant(BOOL, "F")
    indirect = relation("==>", relation("==>", relation("~", p), falsity), p)
    return then(using("MATCH_MP_TAC", decided("TAUT", indirect)), Tactic("DISCH_TAC"))


@dataclass
class _InequalityProver:
    entries: EntryLookup
    premises: Sequence[Premise]
    runner: TacticRunner
    goal: Goal
    depth: int
    atoms: Atoms = field(default_factory=Atoms)
    facts: list[_Fact] = field(default_factory=list)
    assumed: list[Term] = field(default_factory=list)
    is_linear: bool = True

    def plan(self) -> Strategy:
        """Returns the strategy that should prove the goal, found without calling HOL Light."""
        conclusion = formulas.parsed(self.goal.conclusion)
        if is_equation(conclusion, REAL):
            bounds = (relation("real_le", _X, _Y), relation("real_le", _Y, _X))
            lemma = relation("==>", formulas.conjunction(bounds), relation("=", _X, _Y))
            both = using("MATCH_MP_TAC", decided("REAL_ARITH", lemma))
            return closing(both, Tactic("CONJ_TAC"), prove(self.entries, self.premises, self.depth))
        self._add_assumptions(conclusion)
        self._add_instances()
        self._add_absolute_values()
        self._add_triangles()
        known = len(self.facts)
        self.facts += self._read(relation("~", conclusion))
        if not (found := self._certificate([])):
            return self._split_on_a_sign(conclusion)
        used = sorted({i for product in found for i in product.constraints})
        steps = list(dict.fromkeys(step for i in used if (step := self.facts[i].step)))
        products = [p for p in found if len(p.constraints) > 1 or p.factor is not polynomials.ONE]
        if any(i >= known for product in products for i in product.constraints):
            steps.append(_by_contradiction())
        return closing(*steps, *map(self._assume_product, products), _ARITHMETIC)

    def _read(self, statement: Term, step: Move | None = None) -> list[_Fact]:
        """Returns the statement as a fact, or nothing if it is no useful comparison of reals."""
        name, sides = formulas.call(statement)
        if is_negated := name == "~":
            name, sides = formulas.call(sides[0])
        if name in _ORDERS:
            sign, direction = _ORDERS[name]
            low, high = sides[:: -direction if is_negated else direction]
            sign = {">": ">=", ">=": ">"}[sign] if is_negated else sign
        elif is_equation(statement, REAL):
            sign, (high, low) = "=", sides
        else:
            return []
        self.runner.charge(_EFFORT_PER_FACT)
        difference = high if low == _ZERO else operation("real_sub", high, low)
        constraint = Constraint(self.atoms.read(difference), sign)
        return [_Fact(constraint, difference, step)] if constraint.polynomial or sign == ">" else []

    def _certificate(self, more: list[_Fact], *, only_linear: bool = False) -> list[Product]:
        constraints = [fact.constraint for fact in (*self.facts, *more)]
        found = certificates.linear(constraints, self.runner.charge)
        if found or only_linear or self.is_linear:
            return found
        found = certificates.nonlinear(constraints, 2, self.runner.charge)
        if found or more:
            return found
        if self.runner.limit.effort < _LIMIT_FOR_CUBES:
            self.runner.charge(0, timed_out=True)
            return []
        return certificates.nonlinear(constraints, 3, self.runner.charge)

    def _follows(self, condition: Term) -> bool:
        if condition in self.assumed:
            return True
        name, sides = formulas.call(condition)
        if name == "~" and is_equation(sides[0], REAL):
            x, y = formulas.call(sides[0])[1]
            return any(self._follows(relation("real_lt", *pair)) for pair in ((y, x), (x, y)))
        opposite = self._read(relation("~", condition))
        return bool(opposite and self._certificate(opposite, only_linear=not self.depth))

    def _add_assumptions(self, conclusion: Term) -> None:
        for hypothesis in self.goal.hypotheses:
            self.assumed += formulas.conjuncts(formulas.parsed(hypothesis))
        self.facts += (fact for statement in self.assumed for fact in self._read(statement))
        # Products are costly, so they are tried only if the goal itself is nonlinear.
        own = (*self.facts, *self._read(relation("~", conclusion)))
        has_products = any(len(m) > 1 for fact in own for m in fact.constraint.polynomial)
        names = set(map(formulas.name_of, self.atoms.terms))
        self.is_linear = not has_products and names.isdisjoint(("real_inv", "sqrt"))

    def _add_instances(self) -> None:
        matcher, entries = Matcher(self.goal), self.entries
        for atom in self.atoms.terms:  # The inverses in the goal's quotients are not its subterms.
            matcher.add(terms.unparse(atom))
        premises, hypotheses = (*entries.lemmas(*_SIGNS), *self.premises), self.goal.hypotheses
        known: list[tuple[TheoremArgument, str]] = [(p, entries.statement(p)) for p in premises]
        known += ((Assumption(i), h) for i, h in enumerate(hypotheses) if not is_quantifier_free(h))
        pending = [
            (theorem, found)
            for theorem, statement in known
            for lemma in filter(_is_about_reals, lemmas_in(statement, isinstance(theorem, Premise)))
            for found in matcher.instances(lemma, _INSTANCES_PER_LEMMA)
        ]
        self.runner.charge(matcher.effort)
        for theorem, found in sorted(pending, key=lambda row: len(row[1].lemma.conditions)):
            conditions = map(found.filled, found.lemma.conditions)
            if len(self.facts) < _MAX_FACTS and all(map(self._follows, conditions)):
                step = self._assume_instance(theorem, found)
                for claim in formulas.conjuncts(found.filled(found.lemma.claim)):
                    self.facts += self._read(claim, step)

    def _add_absolute_values(self) -> None:
        """Adds the bounds on each `abs`, `min` and `max`, which REAL_ARITH knows by itself."""
        for atom in list(self.atoms.terms):
            name, inner = formulas.call(atom)
            bounds = [(atom, x) for x in inner if name == "real_min"]
            bounds += [(x, atom) for x in inner if name == "real_max"]
            if name == "real_abs":
                values = (inner[0], operation("real_neg", inner[0]))
                bounds += ((value, atom) for value in (*values, _ZERO))
                for value in values:
                    negative = self._read(relation("real_lt", value, _ZERO))
                    if self._certificate(negative, only_linear=True):
                        bounds.append((atom, value))
            for low, high in bounds:
                self.facts += self._read(relation("real_le", low, high))

    def _add_triangles(self) -> None:
        norms = [atom for atom in self.atoms.terms if formulas.name_of(atom) == "vector_norm"]
        self.runner.charge(_EFFORT_PER_TRIANGLE * min(len(norms) + 1, 9) ** 3)
        for statement, step in itertools.islice(triangles(self.entries, norms), _MAX_FACTS):
            self.facts += self._read(statement, step)

    def _split_on_a_sign(self, conclusion: Term) -> Strategy:
        """Splits on the sign inside the first absolute value for which that is not known."""
        for name, arguments in map(formulas.call, formulas.subterms(conclusion)):
            if self.depth and name == "real_abs" and arguments:
                test = relation("real_le", _ZERO, arguments[0])
                opposite = relation("real_le", arguments[0], _ZERO)
                if not self._follows(test) and not self._follows(opposite):
                    return then(on("ASM_CASES_TAC", test), closing(self._prove_deeper()))
        return fail

    def _prove_deeper(self) -> Strategy:
        return prove(self.entries, self.premises, self.depth - 1) if self.depth else fail

    def _assume_instance(self, theorem: TheoremArgument, found: Instance) -> Strategy:
        @per_goal
        def assume(goal: Goal) -> Move:
            here = theorem
            if isinstance(theorem, Assumption):  # Earlier steps have changed its position.
                here = Assumption(goal.hypotheses.index(self.goal.hypotheses[theorem.position]))
            return self._assume(found.of(here), bool(found.lemma.conditions))

        return assume()

    def _assume(self, theorem: TheoremArgument, has_conditions: bool) -> Strategy:
        if not has_conditions:
            return maybe(using("STRIP_ASSUME_TAC", theorem))
        decide = first(_ARITHMETIC, self._prove_deeper())
        conditions = closing(maybe(using("ASM_REWRITE_TAC")), maybe(STRIP), decide)
        return then(using("MP_TAC", theorem), ants(conditions, Tactic("STRIP_TAC")))

    def _assume_product(self, product: Product) -> Strategy:
        facts, lemmas = [self.facts[i] for i in product.constraints], self.entries.lemmas
        factor = self.atoms.to_term(product.factor)
        if facts and facts[0].constraint.sign == "=":
            sides = (relation("=", side, _ZERO) for side in (_X, operation("real_mul", _X, _Y)))
            lemma = decided("REAL_RING", formulas.quantified([_X, _Y], relation("==>", *sides)))
            return self._assume(ispecl(lemma, facts[0].difference, factor), True)
        steps, factors = list[Move](), [(f.difference, f.constraint.sign == ">") for f in facts]
        if product.factor is not polynomials.ONE:
            steps += (self._assume(ispecl(t, factor), False) for t in lemmas("REAL_LE_SQUARE"))
            factors.append((operation("real_mul", factor, factor), False))
        whole, is_strict = factors[0]
        for other, is_other_strict in factors[1:]:
            is_strict &= is_other_strict
            rules = lemmas("REAL_LT_LMUL" if is_strict else "REAL_LE_LMUL")
            steps += (self._assume(ispecl(rule, whole, _ZERO, other), True) for rule in rules)
            whole = operation("real_mul", whole, other)
        return then(*steps)


def _is_about_reals(lemma: Lemma) -> bool:
    claims = formulas.conjuncts(lemma.claim)
    return any(formulas.name_of(claim) in _ORDERS or is_equation(claim, REAL) for claim in claims)
