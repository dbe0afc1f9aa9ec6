"""Trying values for a goal's variables until HOL Light evaluates it to false."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from deephol.features.entry_lookup import EntryLookup
from deephol.hammer.counterexamples import small_values
from deephol.hammer.counterexamples.library_evaluation import LibraryEvaluator
from deephol.hammer.counterexamples.small_values import Samples
from deephol.search.search import call_effort, limit_of
from hol_light import Goal
from hol_light.assistant.local import LocalAssistant
from hol_light.syntax import formulas, terms, types
from hol_light.syntax.terms import Abstraction, Application, Constant, Term

_LIMIT = limit_of(0.05)
_EFFORT_A_CHARACTER = 2e-7
_MOST_UNDECIDED, _MOST_EQUATIONS, _MOST_VARIABLES = 8, 200, 24
_SIGNS = {"/\\": (1, 1), "\\/": (1, 1), "==>": (-1, 1), "~": (-1,)}


class Refutation(NamedTuple):
    counterexample: str | None
    """Such as `n = 4, l = [0]`. It is empty if the goal is false as it stands."""
    effort: float


def attempt(hol: LocalAssistant, entries: EntryLookup, goal: Goal, effort: float) -> Refutation:
    """Type variables become numbers. `entries` must rest on no added axiom."""
    claim = formulas.parsed(goal.conclusion)
    for hypothesis in goal.hypotheses:
        claim = formulas.relation("==>", formulas.parsed(hypothesis), claim)
    general = {name for leaf in terms.leaves(claim) for name in terms.type_variables(leaf.type)}
    on_numbers = types.instantiated(claim, dict.fromkeys(general, types.NUM))
    if _count_variables(on_numbers) < _count_variables(claim):
        return Refutation(None, 0.0)  # Two that differed only in type would capture each other.
    claim = _opened(on_numbers, 1)
    variables = list(dict.fromkeys(terms.free_variables(claim)))
    values = Samples(entries, small_values.numerals_in(claim))
    if len(variables) > _MOST_VARIABLES or not all(
        any(values.sized(variable.type, size) for size in range(4)) for variable in variables
    ):
        return Refutation(None, 0.0)
    equations = list(itertools.islice(_equations(hol, entries, claim), _MOST_EQUATIONS))
    request, wanted = ("evaluate", " ".join(map(str, equations))), [v.type for v in variables]
    spent, undecided, by_library = 0.0, 0, LibraryEvaluator(hol)
    for chosen in (t for size in range(small_values.LARGEST) for t in values.tuples(wanted, size)):
        pairs = dict(zip(variables, chosen, strict=True))
        instance = Goal(terms.unparse(formulas.substituted(claim, pairs)))
        reply = hol.ask_about(instance, request, _LIMIT, equations)
        answer = reply.fields[0] if reply.kind == "done" else ""
        spent += (
            reply.effort + call_effort(instance) + _EFFORT_A_CHARACTER * len(instance.conclusion)
        )
        if not answer:
            answer, more = by_library.decide(instance, effort - spent)
            spent += more
        if answer == "F":
            shown = (f"{v.name} = {hol.pretty(terms.unparse(t))}" for v, t in pairs.items())
            return Refutation(", ".join(shown), spent)
        undecided += not answer
        if spent > effort or undecided > _MOST_UNDECIDED:
            break
    return Refutation(None, spent)


def _count_variables(term: Term) -> int:
    return len({leaf for leaf in terms.leaves(term) if isinstance(leaf, terms.Variable)})


def _opened(term: Term, sign: int) -> Term:
    """What it implies, if `sign` is 1, with its variables free where any value would do."""
    match term:
        case Application(Constant(_, name), Abstraction(_, body)) if name == "?!"[sign > 0]:
            return _opened(body, sign)
    name, parts = formulas.call(term)
    if len(parts) != len(signs := _SIGNS.get(name, ())) or not parts:
        return term
    opened = (_opened(part, sign * own) for part, own in zip(parts, signs, strict=True))
    return formulas.relation(name, *opened)


def _equations(hol: LocalAssistant, entries: EntryLookup, claim: Term) -> Iterator[int]:
    """Those for all that the claim mentions beyond the core, and for all that they mention."""
    pending, seen = [terms.unparse(claim)], set(hol.core_names)
    for text in pending:
        functions = sorted(formulas.constants_in(text) - seen)
        kinds = sorted(set(types.NAME.findall(text)) - seen)
        seen.update(functions, kinds)
        for subject in (*functions, *(f":{kind}" for kind in kinds)):
            for premise in entries.equations(subject):
                pending.append(entries.statement(premise))
                yield premise.fingerprint
