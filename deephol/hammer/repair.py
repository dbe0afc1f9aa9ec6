"""Mending a proof that no longer works, and keeping as much of its text as still does.

First each name that is gone gets the replacement that lets the proof go furthest. Then a step that
fails is dropped, or else it gives way to a hole, with the steps after it. If the hammer cannot fill
that hole, it is widened: to half of the steps before it, and then to the whole proof.
"""

import difflib
import math
import re
import time
from collections.abc import Callable, Container, Iterator, Sequence

from deephol.config import Budget
from deephol.hammer import judged_search
from deephol.hammer.hammer import Hammer
from deephol.hammer.judged_search import HoleResult
from hol_light.checker import layout
from hol_light.checker.layout import Insertion
from hol_light.corpus.scenes import Axiom
from hol_light.loaded.holes import Hole
from hol_light.loaded.place import Judgement, Place
from hol_light.loaded.proof_text import CHEAT, Span
from hol_light.native import phrases

_UNBOUND = re.compile(r"Unbound (?:value|constructor|module) ([\w'.]+)")
_LEAVES_A_SUBGOAL = "it leaves a subgoal"
_NEAREST, _LIKELIEST = 6, 16
_MOST_NAMES = _MOST_CUTS = 8
_SECONDS_A_TRIAL = 5.0
_SECONDS_A_STEP = 0.25
"""With a wrong name MESON may run for ever, and many names are tried."""


class Repair:
    def __init__(
        self,
        place: Place,
        hammer_at: Callable[[Place], Hammer],
        budget: Budget,
        tolerated: Container[Axiom],
        column: int,
    ) -> None:
        """`column` is where the proof begins in its file."""
        self._place, self._hammer_at, self._column = place, hammer_at, column
        self._budget, self._tolerated = budget, tolerated
        self._hammer, self._judgements = hammer_at(place), dict[tuple[str, float], Judgement]()

    def run(self, old_proof: str) -> HoleResult:
        text = self._with_new_names(old_proof)
        if (cut := self._cut(text)) and (mended := self._filled(cut)):
            judgement = self._place.judge(mended)
            if not judgement.error and not judgement.holes:
                return HoleResult(mended, judgement.rests_on)
        anew = judged_search.at_a_hole(self._hammer, self._place, self._budget, self._tolerated)
        if not anew.tactic:
            failure = " ".join(self._judge(old_proof).error.split())[:300]
            return anew._replace(advice=f"Its proof fails: {failure}\n{anew.advice}")
        return anew._replace(tactic=self._inserted(CHEAT, Span(0, len(CHEAT)), anew.tactic, True))

    def _judge(self, text: str, seconds: float = _SECONDS_A_TRIAL) -> Judgement:
        if (text, seconds) not in self._judgements:
            self._judgements[text, seconds] = self._place.judge(text, seconds)
        return self._judgements[text, seconds]

    def _with_new_names(self, text: str) -> str:
        """Names that are gone first become TRUTH, so that the proof can run up to each."""
        gone = dict[str, str]()
        while (
            (name := self._unbound(_renamed(text, gone)))
            and name not in gone
            and len(gone) < _MOST_NAMES
        ):
            gone[name] = self._stand_in(text, gone, name)
        for name in gone:
            gone[name] = self._best_name(name, text, gone)
        return (
            _without_truth(_renamed(text, gone))
            if "TRUTH" in gone.values()
            else _renamed(text, gone)
        )

    def _best_name(self, name: str, text: str, gone: dict[str, str]) -> str:
        """Each candidate has the time that the steps before the name take, and a little more."""
        if not (uses := _uses(text, name)):
            return gone[name]
        others = {old: new for old, new in gone.items() if old != name}
        start, whole = len(_renamed(text[: uses[0].start], others)), _renamed(text, gone)
        started = time.monotonic()
        holes = self._judge(_cut_at(whole, _starts_before(whole, start + 1)[-1])).holes
        seconds = _SECONDS_A_STEP + 2 * (time.monotonic() - started)
        best, furthest = gone[name], self._progress(text, gone, seconds)
        for candidate in self._candidates(name, gone[name] == "TRUTH", holes):
            if furthest == math.inf:
                break
            if (progress := self._progress(text, gone | {name: candidate}, seconds)) > furthest:
                best, furthest = candidate, progress
        return best

    def _unbound(self, text: str) -> str | None:
        judgement = self._judge(text, _SECONDS_A_STEP)
        is_unbound = judgement.span and _UNBOUND.match(judgement.error)
        return text[slice(*judgement.span)] if judgement.span and is_unbound else None

    def _stand_in(self, text: str, gone: dict[str, str], name: str) -> str:
        """Gives the first name that has the right type: TRUTH, or else one like the old."""
        for other in (
            "TRUTH",
            *difflib.get_close_matches(name, self._place.values, _NEAREST),
            "ALL_TAC",
        ):
            if (
                "type"
                not in self._judge(_renamed(text, gone | {name: other}), _SECONDS_A_STEP).error
            ):
                return other
        return "TRUTH"

    def _candidates(self, name: str, is_a_theorem: bool, holes: Sequence[Hole]) -> Iterator[str]:
        """Gives names that are spelled like it, and then the model's premises for its step, which
        the holes stand for."""
        theorems = [other for other in self._place.theorems if " " not in other]
        yield from difflib.get_close_matches(
            name, theorems if is_a_theorem else self._place.values, _NEAREST, 0.5
        )
        for visit in (visit for hole in holes for visit in hole.visits[:2] if is_a_theorem):
            likely = self._hammer.likely_premises(visit.goal)[:_LIKELIEST]
            texts = (self._hammer.name(premise) for premise, _ in likely)
            yield from (f"({text})" if " " in text else text for text in texts)

    def _progress(self, text: str, names: dict[str, str], seconds: float) -> float:
        """Counts the tokens before the step that fails."""
        judgement = self._judge(renamed := _renamed(text, names), seconds)
        if not judgement.error:
            return math.inf
        if judgement.span is None:
            return len(text) if judgement.error == _LEAVES_A_SUBGOAL else -1
        return sum(
            t[0] in ("THEN", "THENL", ";")
            for t in phrases.tokens(renamed[: _at(renamed, judgement.span)])
        )

    def _cut(self, text: str) -> str | None:
        """Gives the text with holes in place of all that fails."""
        for _ in range(_MOST_CUTS):
            judgement = self._judge(text)
            if not judgement.error:
                return text
            if judgement.error == _LEAVES_A_SUBGOAL:
                text = f"{text} THEN {CHEAT}"
            elif judgement.span is None:
                return None
            else:
                start = _starts_before(text, _at(text, judgement.span) + 1)[-1]
                shorter = _without_step(text, start)
                text = shorter if not self._judge(shorter).error else _cut_at(text, start)
        return None

    def _filled(self, text: str) -> str | None:
        has_widened = False
        while holes := self._judge(text).holes:
            hole = holes[0]
            if not hole.visits:
                text = _without_step(text, hole.span.start)
                continue
            if text == CHEAT:
                return None
            with self._place.within(text, hole.span.start, _SECONDS_A_TRIAL) as inner:
                found = judged_search.at_a_hole(
                    self._hammer_at(inner), inner, self._budget, self._tolerated
                )
            if found.tactic:
                text = self._inserted(text, hole.span, found.tactic, len(hole.visits) == 1)
            elif has_widened:
                return None
            else:
                starts = _starts_before(text, hole.span.start)
                text, has_widened = _cut_at(text, starts[len(starts) // 2]), True
        return text

    def _inserted(self, text: str, span: Span, tactic: str, has_one_goal: bool) -> str:
        margin = " " * self._column
        insertion = Insertion(
            span.start + len(margin), span.end + len(margin), tactic, has_one_goal
        )
        new = layout.inserted(f"{margin}{text});;", [insertion])[0]
        return new.removeprefix(margin).removesuffix(");;")


def _uses(text: str, name: str) -> list[Span]:
    starts = {token.start() for token in phrases.tokens(text)}
    found = re.finditer(rf"(?<![\w'.]){re.escape(name)}(?![\w'])", text)
    return [Span(*match.span()) for match in found if match.start() in starts]


def _renamed(text: str, names: dict[str, str]) -> str:
    return phrases.edited(
        text, [(*use, new) for old, new in names.items() for use in _uses(text, old)]
    )


def _without_truth(text: str) -> str:
    """Takes out of lists the names that no longer stand for anything."""
    return re.sub(r"(?<=\[)(GSYM )?TRUTH(;\s*|(?=\]))|;\s*(GSYM )?TRUTH(?=[;\]])", "", text)


def _at(text: str, span: Span) -> int:
    """Gives where a step that has failed begins. A THENL fails at its list."""
    depth, at = 0, span.start
    for token in phrases.tokens(text[: span.end], span.start):
        at = token.start() if depth == 0 and token[0] == "THENL" else at
        depth += phrases.BRACKETS.get(token[0], 0)
    return at


def _starts_before(text: str, offset: int) -> list[int]:
    """Gives where each step begins that leads up to an offset, at all levels. A THENL begins at
    that word."""
    chains, lists, last = [[0]], [False], ""
    for token in phrases.tokens(text):
        if token.start() >= offset:
            break
        if last == "THEN" or token[0] == "THENL" or (lists[-1] and last in ("[", ";")):
            chains[-1].append(token.start())
        if phrases.BRACKETS.get(token[0]) == 1:
            chains.append([])
            lists.append(last == "THENL")
        elif phrases.BRACKETS.get(token[0]) == -1 and len(chains) > 1:
            del chains[-1], lists[-1]
        elif token[0] == ";":
            chains[-1].clear()
        last = token[0]
    return [start for chain in chains for start in chain]


def _end(text: str, start: int, separators: tuple[str, ...]) -> int:
    """Gives the end of what begins at `start`, before a separator or a closing bracket."""
    depth, end = 0, start
    for token in phrases.tokens(text, start):
        depth += phrases.BRACKETS.get(token[0], 0)
        if depth < 0 or (depth == 0 and token[0] in separators and token.start() > start):
            break
        end = token.end()
    return end


def _cut_at(text: str, start: int) -> str:
    """Puts a hole in place of a step and the rest of its sequence."""
    hole = f"THEN {CHEAT}" if text.startswith("THENL", start) else CHEAT
    return text[:start] + hole + text[_end(text, start, (";",)) :]


def _without_step(text: str, start: int) -> str:
    before, after = text[:start].rstrip(), text[_end(text, start, (";", "THEN", "THENL")) :]
    if text.startswith("THENL", start):
        return before + after
    if re.match(r"\s*THEN\b", after):
        return text[:start] + after.lstrip().removeprefix("THEN").lstrip()
    if re.search(r"\bTHEN\Z", before):
        return before.removesuffix("THEN").rstrip() + after
    return f"{text[:start]}ALL_TAC{after}"
