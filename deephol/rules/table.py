"""The table of all rules. To add one, write its function and give it a row here.

A rule's id must never change: configurations name it, and stored critics have hashed it.
"""

from deephol.data.examples import SOLVER
from deephol.rules import (
    analogy_rules,
    arithmetic_rules,
    counting,
    first_order,
    rewriting,
    smt_rules,
    term_proposals,
    text_rules,
)
from deephol.rules import basic_tactics as basic
from deephol.rules import induction_and_cases as induction
from deephol.rules.base import BOTH, EXTENDED, PAPER, Rule, RuleContext
from hol_light.syntax.formulas import head_of


def _has_assumptions(context: RuleContext) -> bool:
    return bool(context.goal.hypotheses)


def _is_small(context: RuleContext) -> bool:
    return context.is_small


def _is_existential(context: RuleContext) -> bool:
    return head_of(context.goal.conclusion) == "?"


def _is_not_universal(context: RuleContext) -> bool:
    return head_of(context.goal.conclusion) != "!"


def _is_after_core(context: RuleContext) -> bool:
    return context.entries.is_after_core


def _can_calculate(context: RuleContext) -> bool:
    return _is_after_core(context) and _is_not_universal(context)


def _is_root(context: RuleContext) -> bool:
    return _is_after_core(context) and context.goal == context.resources.task.goal


def _is_loaded(context: RuleContext) -> bool:
    return context.is_loaded


def _is_loaded_and_small(context: RuleContext) -> bool:
    return _is_loaded(context) and context.is_small


def _is_a_loaded_root(context: RuleContext) -> bool:
    return _is_loaded(context) and _is_root(context)


RULES = (
    Rule("logic", basic.logic, BOTH),
    Rule("stripping", basic.strip, EXTENDED),
    Rule("generalising", basic.repeat_gen, PAPER, lambda context: context.outer_quantifiers > 1),
    Rule("using_assumptions", basic.use_assumptions, EXTENDED, _has_assumptions),
    Rule("induction", induction.on_variables, EXTENDED, _is_small),
    Rule("rule_induction", induction.on_predicates, EXTENDED, _is_small),
    Rule("cases", induction.cases, EXTENDED, _is_small),
    Rule("linear_arithmetic", arithmetic_rules.linear, BOTH),
    Rule("assumed_arithmetic", arithmetic_rules.asm_linear, EXTENDED, _has_assumptions),
    Rule("algebra", arithmetic_rules.algebra, EXTENDED),
    Rule("rewrite", rewriting.rewrite, BOTH, needs_library=True),
    Rule("rewrite_by_one", rewriting.rewrite_by_one, BOTH, needs_library=True),
    Rule("rewrite_once", rewriting.rewrite_once, BOTH, needs_library=True),
    Rule("definitions", rewriting.unfold_definitions, BOTH, _is_small, needs_library=True),
    Rule("constructors", rewriting.constructors, EXTENDED, _is_small),
    Rule("matching", basic.match_mp, BOTH, needs_library=True),
    Rule("accepting", basic.match_accept, BOTH, needs_library=True),
    Rule("bringing_in", basic.mp, BOTH, needs_library=True),
    Rule("scout", first_order.meson_prefilter, BOTH, needs_library=True),
    Rule("meson", first_order.meson, BOTH, needs_library=True),
    Rule("metis", first_order.metis, BOTH, needs_library=True),
    Rule("sets", first_order.sets, EXTENDED, needs_library=True),
    Rule(SOLVER, smt_rules.instances, BOTH, _is_after_core),
    Rule("witnesses", term_proposals.witnesses, EXTENDED, _is_existential),
    Rule("splits", term_proposals.splits, EXTENDED, _is_not_universal, needs_library=True),
    Rule("specialising", term_proposals.specialise, EXTENDED, _is_not_universal),
    Rule("evaluation", arithmetic_rules.evaluation, EXTENDED, _can_calculate),
    Rule("remainder_cases", arithmetic_rules.remainder_cases, EXTENDED, _can_calculate),
    Rule("bounded_cases", arithmetic_rules.bounded_cases, EXTENDED, _can_calculate),
    Rule("substitution", arithmetic_rules.substitution, EXTENDED),
    Rule("field", arithmetic_rules.field, EXTENDED, _can_calculate),
    Rule("real_inequalities", arithmetic_rules.real_inequalities, EXTENDED, _can_calculate),
    Rule("counting", counting.sizes, EXTENDED, _is_after_core),
    Rule("similar_theorems", analogy_rules.of_theorems, EXTENDED, _is_root, needs_library=True),
    Rule("similar_goals", analogy_rules.of_goals, EXTENDED, _is_after_core, needs_library=True),
    Rule("extensionality", rewriting.extensionality, EXTENDED, _is_loaded_and_small),
    Rule("own_tactics", text_rules.own_tactics, EXTENDED, _is_loaded),
    Rule("similar_texts", text_rules.similar_texts, EXTENDED, _is_a_loaded_root),
)
REMOVED = frozenset({"congruence", "instantiation", "rewrite_assumptions", "vector_identities"})
"""The ids of rules that a stored run may have settings for. None may be used again."""
