"""Searching until there is a text that the kernel accepts, just as it will stand in a file."""

from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from deephol.config import Budget
from deephol.hammer import multi_goal, renaming
from deephol.hammer.counterexamples import falsity
from deephol.hammer.counterexamples.falsity import Surroundings
from deephol.hammer.hammer import Hammer, Unsolved
from deephol.hammer.multi_goal import Choice
from hol_light.corpus.scenes import Axiom
from hol_light.loaded.holes import Visit
from hol_light.loaded.place import Judgement, Place
from hol_light.syntax import normal_form


class HoleResult(NamedTuple):
    tactic: str | None
    """On one line, unless it is a repair of the user's own text."""
    rests_on: frozenset[Axiom] = frozenset()
    advice: str | None = None
    counterexample: str | None = None


def at_a_hole(
    hammer: Hammer, place: Place, budget: Budget, tolerated: Container[Axiom]
) -> HoleResult:
    assert place.hole
    visits = place.hole.visits
    around = falsity.around_a_hole(visits)
    return solve(hammer, visits, budget, tolerated, around, place.judge, place.scene.rebound)


def solve(
    hammer: Hammer,
    visits: Sequence[Visit],
    budget: Budget,
    tolerated: Container[Axiom],
    surroundings: Surroundings,
    judge: Callable[[str], Judgement] | None,
    rebound: frozenset[str],
) -> HoleResult:
    """Without a judge, the first text is taken."""
    start, renamed = renaming.renamed(hammer.checker, visits) or ("", [])
    each = budget.resized(budget.amount / 2) if renamed else budget
    found = _solved(hammer, visits, "", each, tolerated, surroundings, judge, rebound)
    is_open = found.is_searched if isinstance(found, Unsolved) else not found.tactic
    if renamed and is_open:
        other = _solved(hammer, renamed, start, each, tolerated, surroundings, judge, rebound)
        found = other if isinstance(other, HoleResult) else found
    if isinstance(found, Unsolved):
        return HoleResult(None, frozenset(), found.explained(budget), found.counterexample)
    return found


def _solved(
    hammer: Hammer,
    visits: Sequence[Visit],
    start: str,
    budget: Budget,
    tolerated: Container[Axiom],
    surroundings: Surroundings,
    judge: Callable[[str], Judgement] | None,
    rebound: frozenset[str],
) -> HoleResult | Unsolved:
    """Each text begins with `start`. A library that rebinds a tactic has usually improved it. So
    the `rebound` names are avoided only once a proof with them is refused."""
    goals = [normal_form.normalise(visit.goal) for visit in visits]
    labels, in_hand = dict[str, str](), dict[str, str]()
    for visit, goal in zip(visits, goals, strict=True):
        names = (name for name, _ in (*visit.extra, *visit.assumptions))
        for position, (statement, name) in enumerate(zip(goal.hypotheses, names, strict=True)):
            if name:
                (in_hand if position < len(visit.extra) else labels).setdefault(statement, name)

    def search() -> list[Choice] | Unsolved:
        return multi_goal.solve(hammer, goals, budget, tolerated, surroundings, {*labels, *in_hand})

    def judged(choices: list[Choice]) -> HoleResult:
        refusal = ""
        texts = _texts(hammer, choices, visits[0], labels, in_hand)
        for text in dict.fromkeys(start + text for text in texts):
            if judge is None:
                return HoleResult(text, multi_goal.rests_on(choices))
            if not (judgement := judge(text)).error:
                return HoleResult(text, judgement.rests_on)
            refusal = refusal or f"Its proof does not load here ({judgement.error}):\n{text}"
        return HoleResult(None, advice=refusal)

    if isinstance(found := search(), Unsolved):
        return found
    first, expected = judged(found), multi_goal.rests_on(found)

    def is_as_expected(result: HoleResult) -> bool:
        return bool(result.tactic) and all(a in tolerated for a in result.rests_on - expected)

    if is_as_expected(first) or not rebound:
        return first
    scene, hammer.scene = hammer.scene, replace(hammer.scene, rebound=rebound)
    try:
        if not is_as_expected(second := judged(found)) and not isinstance(
            other := search(), Unsolved
        ):
            second = judged(other)
    finally:
        hammer.scene = scene
    return (
        second
        if second.tactic and (not first.tactic or second.rests_on < first.rests_on)
        else first
    )


def _texts(
    hammer: Hammer,
    choices: list[Choice],
    visit: Visit,
    labels: dict[str, str],
    in_hand: dict[str, str],
) -> Iterator[str]:
    """Gives ways to write the proofs, from the most readable to the surest."""
    names = [f"({text})" if " " in text else text for text, _ in reversed(visit.extra)]
    assuming = [f"ASSUME_TAC {name} THEN " for name in names]
    readable = multi_goal.written(
        hammer, choices, lambda proof: hammer.readable(proof, labels, in_hand)
    )
    yield from (start + readable for start in ("", *assuming, "".join(assuming)))
    for write in (hammer.readable, hammer.plain):
        yield "".join(assuming) + multi_goal.written(hammer, choices, write)
