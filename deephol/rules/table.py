"""Every kind of action. To add one, write its function and give it a row here."""

from deephol.rules import arithmetic, first_order, rewriting, splitting, structure
from deephol.rules.base import BOTH, EXTENDED, PAPER, Rule, Situation


def _has_assumptions(at: Situation) -> bool:
    return bool(at.goal.hypotheses)


RULES = (
    Rule(structure.logic, BOTH),
    Rule(structure.stripping, EXTENDED),
    Rule(structure.generalising, PAPER, lambda at: splitting.outer_quantifiers(at.goal) > 1),
    Rule(structure.using_assumptions, EXTENDED, _has_assumptions),
    Rule(splitting.induction, EXTENDED, lambda at: not at.goal.hypotheses),
    Rule(splitting.cases, EXTENDED),
    Rule(arithmetic.linear_arithmetic, BOTH),
    Rule(arithmetic.assumed_arithmetic, EXTENDED, _has_assumptions),
    Rule(arithmetic.algebra, EXTENDED),
    Rule(rewriting.rewrite, BOTH),
    Rule(rewriting.rewrite_by_one, BOTH),
    Rule(rewriting.rewrite_once, BOTH),
    Rule(structure.matching, BOTH),
    Rule(structure.accepting, BOTH),
    Rule(structure.bringing_in, BOTH),
    Rule(first_order.scout, BOTH),
    Rule(first_order.meson, BOTH),
    Rule(first_order.metis, BOTH),
    Rule(first_order.sets, EXTENDED),
)
