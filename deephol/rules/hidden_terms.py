"""The rule that takes a likely lemma at small terms which the goal does not show, such as `--x`."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

from deephol.base import TacticRunner
from deephol.models.term_features import INSTANCE, TermQuery
from deephol.models.term_model import EFFORT
from deephol.premise_uses import Use
from deephol.rules import lemma_instances
from deephol.rules.base import Actions, Ranked, RuleContext, premises_of
from deephol.rules.lemma_instances import Instance, Lemma, Matcher
from deephol.search.tactic_builders import using
from deephol.search.tacticals import maybe, proposal, then
from hol_light import Goal
from hol_light.syntax import formulas, tactics, terms, types
from hol_light.syntax.terms import Abstraction, Constant, Term, Variable

_MOST_FILLINGS, _MOST_VARIABLES, _GUESSES = 4, 6, 4
_EFFORT_A_PREMISE, _EFFORT_AN_INSTANCE = 1e-4, 5e-5


def key_lemma(
    context: RuleContext,
    *,
    floor: float = 0.1,
    lemmas: int = 4,
    premises: int = 24,
    most: int = 12,
    rewrites: int = 8,
    limit: float = 0.008,
    cost: float = 0.003,
) -> Actions:
    """The terms are the model of terms' guesses, and the operations that the likely `premises` are
    about, applied to the goal's variables. Each instance is simplified together with the goal."""

    def guess(runner: TacticRunner, goal: Goal) -> None:
        ranked, matcher = context.ranked(context.scores(Use.ANYWHERE), premises), Matcher(goal)
        operations, found = _operations(context, ranked), []
        for premise, score in context.ranked(context.scores_ahead(Use.OTHER), lemmas):
            for lemma in lemma_instances.lemmas_in(context.entries.statement(premise), True)[:2]:
                usual = _usual_instance(matcher, lemma, goal)
                for share, instance in _others(context, runner, usual, operations) if usual else ():
                    found.append((score**0.5 * share, premise, instance))
        runner.charge(
            matcher.effort + _EFFORT_A_PREMISE * premises + _EFFORT_AN_INSTANCE * len(found)
        )
        for weight, premise, instance in sorted(found, key=lambda row: -row[0])[:most]:
            values = (terms.unparse(instance.filled(v)) for v in instance.lemma.variables)
            names = frozenset[str]().union(*map(formulas.constants_in, values))
            about = [
                p
                for p in premises_of(ranked)
                if p != premise and names & formulas.constants_in(context.entries.statement(p))
            ]
            best = premises_of(context.ranked(context.scores_ahead(Use.REWRITE), rewrites // 2))
            chosen = dict.fromkeys(p for p in (*about[:rewrites], *best) if p != premise)
            theorem = tactics.infer("BETA_RULE", instance.of(premise))
            strategy = then(using("MP_TAC", theorem), maybe(using("ASM_SIMP_TAC", *chosen)))
            runner.propose(proposal("KEY_LEMMA", strategy, weight**0.5, limit, cost))

    yield proposal("HIDDEN_TERMS", guess, floor + context.weight("MP_TAC"), limit, 4 * EFFORT)


def _scope(goal: Goal) -> list[Variable]:
    return list(dict.fromkeys(v for text in goal.terms for v in formulas.free_in(text)))


def _usual_instance(matcher: Matcher, lemma: Lemma, goal: Goal) -> Instance | None:
    """A variable that matching leaves open gets one of the goal's, its namesake if there is one."""
    binding, scope = dict(matcher.best_binding(lemma)), _scope(goal)
    for variable in (v for v in lemma.variables if v not in binding):
        known = {name: str(type_) for name, type_ in binding.items() if type(name) is str}
        for value in sorted(scope, key=lambda v: (v.name != variable.name, v in binding.values())):
            if (more := types.matched(variable.type, value.type, known)) is not None:
                binding |= {**more, variable: value}
                break
        else:
            return None
    return Instance(lemma, binding) if 0 < len(lemma.variables) <= _MOST_VARIABLES else None


def _operations(context: RuleContext, ranked: Ranked) -> list[tuple[Term, float]]:
    """Lists the small terms that are arguments in the premises, with their premises' scores."""
    scores, examples = Counter[frozenset[str]](), dict[frozenset[str], Term]()
    for premise, score in ranked:
        lemmas = lemma_instances.lemmas_in(context.entries.statement(premise), True)[:2]
        calls = (formulas.call(part) for lemma in lemmas for part in formulas.subterms(lemma.claim))
        small = (a for name, own in calls if name != "=" for a in own if _is_small(a))
        for key, part in {
            formulas.constants_in(terms.unparse(p)) | {type(p).__name__}: p for p in small
        }.items():
            scores[key] += score  # type: ignore[assignment]
            examples.setdefault(key, part)
    return [(examples[key], min(score, 1)) for key, score in scores.most_common(8)]


def _is_small(term: Term) -> bool:
    """Whether it is one operation on variables, which may be applied pointwise."""
    constants = [leaf for leaf in terms.leaves(term) if isinstance(leaf, Constant)]
    body = term.body if isinstance(term, Abstraction) else term
    is_open = any(terms.free_variables(term))
    return (
        is_open
        and len(constants) == 1
        and formulas.name_of(body) != ""
        and types.type_of(body) != types.BOOL
    )


def _others(
    context: RuleContext,
    runner: TacticRunner,
    usual: Instance,
    operations: Sequence[tuple[Term, float]],
) -> Iterator[tuple[float, Instance]]:
    """Gives instances that differ from the usual one in one variable, or in all of one type."""
    lemma, scope = usual.lemma, _scope(context.goal)
    values = {variable: usual.filled(variable) for variable in lemma.variables}
    for variable, value in values.items():
        for operation, score in operations:
            for rank, term in enumerate(_applied(operation, value, scope)):
                yield score / (1 + rank), Instance(lemma, usual.binding | {variable: term})
        runner.charge(EFFORT)
        typed = Variable(types.type_of(value), variable.name + "%")
        body = Instance(lemma, usual.binding | {variable: typed}).filled(lemma.claim)
        query = TermQuery(INSTANCE, context.goal, typed, body)
        for term, score in context.resources.term_model.guesses(query, _GUESSES):
            if term != value:
                yield score, Instance(lemma, usual.binding | {variable: term})
    for operation, score in operations:
        changed = {v: t for v, old in values.items() for t in _applied(operation, old, ())}
        if len(changed) > 1:
            yield score, Instance(lemma, usual.binding | changed)  # type: ignore[arg-type]


def _applied(operation: Term, value: Term, scope: Sequence[Variable]) -> Iterator[Term]:
    """Fills the operation with the value and other variables, so that it has the value's type."""
    if (known := types.matched(types.type_of(operation), types.type_of(value), {})) is None:
        return
    typed = types.instantiated(operation, known)
    holes = list(dict.fromkeys(terms.free_variables(typed)))
    parts = list(dict.fromkeys((value, *scope)))
    choices = ([p for p in parts if types.type_of(p) == hole.type] for hole in holes)
    fillings = (f for f in itertools.product(*choices) if value in f and len(set(f)) == len(f))
    for filling in itertools.islice(fillings, _MOST_FILLINGS):
        yield formulas.substituted(
            lemma_instances.renamed_apart(typed, scope), dict(zip(holes, filling, strict=True))
        )
