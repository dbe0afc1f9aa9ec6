"""Every kind of action. To add one, write its function and give it a row here."""

from deephol.rules import (
    analogy,
    arithmetic,
    calculating,
    congruence,
    first_order,
    forward,
    guessing,
    rewriting,
    splitting,
    structure,
)
from deephol.rules.base import BOTH, EXTENDED, PAPER, Rule, Situation
from hol_light.syntax.formulas import head_of


def _has_assumptions(at: Situation) -> bool:
    return bool(at.goal.hypotheses)


def _is_open(at: Situation) -> bool:
    return head_of(at.goal.conclusion) != "!"


def _can_calculate(at: Situation) -> bool:
    return at.entries.is_after_core and _is_open(at)


def _is_whole_task(at: Situation) -> bool:
    return at.entries.is_after_core and at.goal == at.resources.task.goal


RULES = (
    Rule(structure.logic, BOTH),
    Rule(structure.stripping, EXTENDED),
    Rule(structure.generalising, PAPER, lambda at: splitting.outer_quantifiers(at.goal) > 1),
    Rule(structure.using_assumptions, EXTENDED, _has_assumptions),
    Rule(splitting.induction, EXTENDED, splitting.is_small),
    Rule(splitting.rule_induction, EXTENDED, splitting.is_small),
    Rule(splitting.cases, EXTENDED, splitting.is_small),
    Rule(congruence.congruence, EXTENDED, splitting.is_small),
    Rule(arithmetic.linear_arithmetic, BOTH),
    Rule(arithmetic.assumed_arithmetic, EXTENDED, _has_assumptions),
    Rule(arithmetic.algebra, EXTENDED),
    Rule(rewriting.rewrite, BOTH, needs_library=True),
    Rule(rewriting.rewrite_by_one, BOTH, needs_library=True),
    Rule(rewriting.rewrite_once, BOTH, needs_library=True),
    Rule(rewriting.definitions, BOTH, splitting.is_small, needs_library=True),
    Rule(structure.matching, BOTH, needs_library=True),
    Rule(structure.accepting, BOTH, needs_library=True),
    Rule(structure.bringing_in, BOTH, needs_library=True),
    Rule(first_order.scout, BOTH, needs_library=True),
    Rule(first_order.meson, BOTH, needs_library=True),
    Rule(first_order.metis, BOTH, needs_library=True),
    Rule(first_order.sets, EXTENDED, needs_library=True),
    Rule(guessing.witnesses, EXTENDED, lambda at: head_of(at.goal.conclusion) == "?"),
    Rule(guessing.splits, EXTENDED, _is_open, needs_library=True),
    Rule(guessing.specialising, EXTENDED, _is_open),
    Rule(forward.instantiation, EXTENDED, _is_open),
    Rule(forward.rewrite_assumptions, EXTENDED, _has_assumptions),
    Rule(calculating.evaluation, EXTENDED, _can_calculate),
    Rule(calculating.remainder_cases, EXTENDED, _can_calculate),
    Rule(calculating.bounded_cases, EXTENDED, _can_calculate),
    Rule(calculating.substitution, EXTENDED, _has_assumptions),
    Rule(calculating.field, EXTENDED, _can_calculate),
    Rule(calculating.vector_identities, EXTENDED, _can_calculate),
    Rule(calculating.real_inequalities, EXTENDED, _can_calculate),
    Rule(analogy.similar_theorems, EXTENDED, _is_whole_task, needs_library=True),
    Rule(analogy.similar_goals, EXTENDED, lambda at: at.entries.is_after_core, needs_library=True),
)
