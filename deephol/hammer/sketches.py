"""Completing a proof's text, in which HOLIST_TAC leaves some subgoals to the hammer."""

from collections import defaultdict

from deephol.config import Budget
from deephol.hammer import judged_search
from deephol.hammer.counterexamples import falsity
from deephol.hammer.library_hammer import LibraryHammers
from hol_light.loaded import steps
from hol_light.loaded.cursor import Cursor
from hol_light.loaded.holes import Visit
from hol_light.loaded.loader import LibraryTheorem
from hol_light.native import phrases

GAP = "HOLIST_TAC"
_MOST_GOALS = 16
_IS_OTHERWISE_WHOLE = "HOLIST_TAC is left"
"""How a sketch fails when its gaps are all that is wrong with it. holist_goals.hl says this."""


def has_gap(text: str) -> bool:
    return GAP in text and any(token[0] == GAP for token in phrases.tokens(text))


def completed(
    hammers: LibraryHammers,
    cursor: Cursor,
    theorem: LibraryTheorem,
    sketch: str,
    budget: Budget,
    seconds: float,
) -> str | None:
    """Returns the text with a tactic for each HOLIST_TAC, or None. The result is only a claim.

    Each goal that is left gets the `budget`, and the sketch itself `seconds`.
    """
    text = sketch.encode(errors="replace").rstrip().removesuffix(b";;")
    response = steps.run(hammers.library, cursor, theorem, "sketch", text, seconds)
    if response is None or response.kind == "timeout":
        return None
    if response.kind == "failed" and response.fields[-1] != _IS_OTHERWISE_WHOLE:
        return None
    if response.kind == "done" and any(response.rows("subgoal")):
        return None
    visits = defaultdict[int, list[Visit]](list)
    for start, conclusion, *rest in response.rows("gap"):
        assumptions = list(zip(rest[::2], rest[1::2], strict=True))
        visits[int(start)].append(Visit(conclusion, "", False, [], assumptions))
    if sum(map(len, visits.values())) > _MOST_GOALS:
        return None
    source, edits = text.decode("latin-1"), []
    with hammers.place(theorem.position) as place:
        hammer = hammers.at(place)
        for gap in (token for token in phrases.tokens(source) if token[0] == GAP):
            tactic: str | None = "ALL_TAC"
            # The parser's place for a name takes in any parentheses around it.
            own = [
                v
                for at in visits
                if not source[at : gap.start()].strip("( \t\r\n") and at <= gap.start()
                for v in visits[at]
            ]
            if own:
                tactic = judged_search.solve(
                    hammer, own, budget, (), falsity.IN_A_TOPLEVEL, None, frozenset()
                ).tactic
            if tactic is None:
                return None
            edits.append((*gap.span(), f"({tactic})"))
    return phrases.edited(source, edits).encode("latin-1", "replace").decode(errors="replace")
