"""The rule that opens the same definitions in the goal, its assumptions and the likely lemmas."""

from deephol.premise_uses import Use
from deephol.rules.base import Actions, RuleContext, premises_of
from deephol.search.tactic_builders import using
from deephol.search.tacticals import closing, maybe, proposal, then
from hol_light.syntax import formulas, tactics


def everywhere(
    context: RuleContext,
    *,
    floor: float = 0.1,
    definitions: tuple[int, ...] = (1, 2, 4),
    lemmas: tuple[int, ...] = (1, 3),
    limit: float = 0.02,
    cost: float = 0.01,
) -> Actions:
    """Takes the likeliest few of the definitions of the goal's constants."""
    entries = context.entries
    names = sorted(frozenset[str]().union(*map(formulas.constants_in, context.goal.terms)))
    subjects = {premise: name for name in names for premise in entries.equations(name)}
    ranked = context.ranked(context.scores(Use.ANYWHERE), 64)
    likely = [(premise, score) for premise, score in ranked if premise in subjects]
    others = [premise for premise in premises_of(ranked[:16]) if premise not in subjects]
    for count in (count for count in definitions if count <= len(likely)):
        chosen, weight = premises_of(likely[:count]), floor * likely[count - 1][1] ** 0.3
        opened = {subjects[premise] for premise in chosen}
        unfold = then(
            maybe(using("REWRITE_ASSUMPTIONS_TAC", *chosen)), maybe(using("REWRITE_TAC", *chosen))
        )
        yield proposal("OPEN", unfold, weight, limit, 0.002)
        about = [p for p in others if opened & formulas.constants_in(entries.statement(p))]
        for size in (size for size in lemmas if size <= len(about)):
            theorems = [tactics.infer("REWRITE_RULE", chosen, p) for p in about[:size]]
            for name in ("ASM_MESON_TAC", "ASM_SET_TAC"):
                yield proposal(name, closing(unfold, using(name, *theorems)), weight, limit, cost)
