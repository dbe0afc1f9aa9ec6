"""The table of all rules. To add one, write its function and give it a row here.

A rule's id must never change: configurations name it, and stored critics have hashed it.
"""

from deephol.rules import (
    analogy_rules,
    arithmetic_rules,
    basic_tactics,
    decision_procedures,
    first_order,
    induction_and_cases,
    rewriting,
    term_proposals,
)
from deephol.rules.base import BOTH, EXTENDED, PAPER, Rule, RuleContext
from hol_light.syntax.formulas import head_of


def _has_assumptions(context: RuleContext) -> bool:
    return bool(context.goal.hypotheses)


def _is_open(context: RuleContext) -> bool:
    return head_of(context.goal.conclusion) != "!"


def _can_calculate(context: RuleContext) -> bool:
    return context.entries.is_after_core and _is_open(context)


def _is_whole_task(context: RuleContext) -> bool:
    return context.entries.is_after_core and context.goal == context.resources.task.goal


RULES = (
    Rule("logic", basic_tactics.logic, BOTH),
    Rule("stripping", basic_tactics.stripping, EXTENDED),
    Rule(
        "generalising",
        basic_tactics.generalising,
        PAPER,
        lambda context: induction_and_cases.outer_quantifiers(context.goal) > 1,
    ),
    Rule("using_assumptions", basic_tactics.using_assumptions, EXTENDED, _has_assumptions),
    Rule("induction", induction_and_cases.induction, EXTENDED, induction_and_cases.is_small),
    Rule(
        "rule_induction", induction_and_cases.rule_induction, EXTENDED, induction_and_cases.is_small
    ),
    Rule("cases", induction_and_cases.cases, EXTENDED, induction_and_cases.is_small),
    Rule("linear_arithmetic", decision_procedures.linear_arithmetic, BOTH),
    Rule("assumed_arithmetic", decision_procedures.assumed_arithmetic, EXTENDED, _has_assumptions),
    Rule("algebra", decision_procedures.algebra, EXTENDED),
    Rule("rewrite", rewriting.rewrite, BOTH, needs_library=True),
    Rule("rewrite_by_one", rewriting.rewrite_by_one, BOTH, needs_library=True),
    Rule("rewrite_once", rewriting.rewrite_once, BOTH, needs_library=True),
    Rule(
        "definitions", rewriting.definitions, BOTH, induction_and_cases.is_small, needs_library=True
    ),
    Rule("matching", basic_tactics.matching, BOTH, needs_library=True),
    Rule("accepting", basic_tactics.accepting, BOTH, needs_library=True),
    Rule("bringing_in", basic_tactics.bringing_in, BOTH, needs_library=True),
    Rule("scout", first_order.scout, BOTH, needs_library=True),
    Rule("meson", first_order.meson, BOTH, needs_library=True),
    Rule("metis", first_order.metis, BOTH, needs_library=True),
    Rule("sets", first_order.sets, EXTENDED, needs_library=True),
    Rule(
        "witnesses",
        term_proposals.witnesses,
        EXTENDED,
        lambda context: head_of(context.goal.conclusion) == "?",
    ),
    Rule("splits", term_proposals.splits, EXTENDED, _is_open, needs_library=True),
    Rule("specialising", term_proposals.specialising, EXTENDED, _is_open),
    Rule("evaluation", arithmetic_rules.evaluation, EXTENDED, _can_calculate),
    Rule("remainder_cases", arithmetic_rules.remainder_cases, EXTENDED, _can_calculate),
    Rule("bounded_cases", arithmetic_rules.bounded_cases, EXTENDED, _can_calculate),
    Rule("substitution", arithmetic_rules.substitution, EXTENDED, _has_assumptions),
    Rule("field", arithmetic_rules.field, EXTENDED, _can_calculate),
    Rule("real_inequalities", arithmetic_rules.real_inequalities, EXTENDED, _can_calculate),
    Rule(
        "similar_theorems",
        analogy_rules.similar_theorems,
        EXTENDED,
        _is_whole_task,
        needs_library=True,
    ),
    Rule(
        "similar_goals",
        analogy_rules.similar_goals,
        EXTENDED,
        lambda context: context.entries.is_after_core,
        needs_library=True,
    ),
)
REMOVED = frozenset({"congruence", "instantiation", "rewrite_assumptions", "vector_identities"})
"""The ids of rules that a stored run may have settings for. None may be used again."""
