"""Putting proofs in place of a file's CHEAT_TACs.

The file is loaded with its holes marked, which gives each one's scene and goals. All are searched
for at once, as if the others will be filled. Those whose proofs then rest on one that was not are
searched for again. Last, the result is loaded, and the kernel's theorem judges each proof.
"""

import contextlib
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from deephol.config import Budget
from deephol.hammer.counterexamples import falsity
from deephol.hammer.counterexamples.falsity import Surroundings
from deephol.models import known_proofs
from deephol.models.store import Model
from hol_light import Goal
from hol_light.checker import hole_check
from hol_light.corpus import builder, holes
from hol_light.corpus.holes import Hole
from hol_light.corpus.recorder import Recorder
from hol_light.corpus.scenes import Axiom, Scene
from hol_light.native import installation, sources
from holist_io import text_files
from holist_io.cache import alone, digest, working_folder
from holist_io.errors import BadInputError
from holist_io.progress import Progress

MAX_BYTES = 32_000_000


class HoleTask(NamedTuple):
    hole: int
    scene: Scene
    goals: tuple[Goal, ...]
    tolerated: frozenset[Axiom]
    surroundings: Surroundings


class HoleResult(NamedTuple):
    tactic: str | None
    rests_on: frozenset[Axiom] = frozenset()
    advice: str | None = None
    counterexample: str | None = None


SearchHoles = Callable[[str, str, str, list[HoleTask]], Mapping[int, HoleResult]]
"""Takes a corpus, a folder that keeps results between runs, words for the progress, and tasks."""


class Filled(NamedTuple):
    content: bytes
    holes: list[tuple[int, HoleResult]]
    """Each with its line. An answer rests only on what is still unfinished."""
    searches: Path
    """The folder from which another run would take the searches. Remove it once all is safe."""


def fill(
    path: Path,
    content: bytes,
    model: Model,
    budget: Budget,
    search_holes: SearchHoles,
    progress: Progress,
) -> Filled:
    """`content` is what the file holds."""
    if len(content) > MAX_BYTES:
        raise BadInputError(f"{path} is over the limit of {MAX_BYTES:,} bytes")
    hol, source = installation.find(), text_files.as_bytes(content)
    found = holes.find(source.text)
    library = replace(sources.of_file(path.absolute(), hol), text=source.text)
    with contextlib.ExitStack() as closing:
        folder, started = closing.enter_context(tempfile.TemporaryDirectory()), time.monotonic()
        corpus, recorder = builder.with_holes(hol, library, found, Path(folder), progress)
        check = hole_check.Check(hol, library, corpus, 3 * (time.monotonic() - started), progress)
        known_proofs.on_the_spot(model, corpus, progress)  # Or the workers would do it in silence.
        key = digest(corpus.index.key, content, model.identity, budget.model_dump_json())
        closing.enter_context(alone(kept := working_folder("fills", key)))

        def search(part: str, activity: str, tasks: list[HoleTask]) -> Mapping[int, HoleResult]:
            return search_holes(folder, f"{kept}/{part}", activity, tasks)

        asked, answers = _questions(found, recorder)
        answers = _searched(search, asked, answers)
        judged = _judged(check, found, answers)
        refused = [q for q in asked if answers[q.hole].tactic and not judged[q.hole].tactic]
        if refused:
            rebound = check.rebound_names()
            again = [_without(_knowing(q, judged), rebound, found[q.hole]) for q in refused]
            others = search("rebound", "Searching without the names that the file rebinds", again)
            if better := {number: answer for number, answer in others.items() if answer.tactic}:
                judged = _judged(check, found, judged | better)
    proofs = {found[number]: answer.tactic for number, answer in judged.items() if answer.tactic}
    rows = [(hole.line, judged[number]) for number, hole in enumerate(found)]
    return Filled(source.encoded(holes.filled(source.text, proofs)[0]), rows, kept)


def _questions(
    found: Sequence[Hole], recorder: Recorder
) -> tuple[list[HoleTask], dict[int, HoleResult]]:
    """What is to be searched for, and the answers for the holes that have no goal."""
    answers, asked = {}, []
    for number, hole in enumerate(found):
        scene, visits = recorder.scene_of(number), recorder.visits.get(number)
        goals = tuple(visits.goals) if visits else ()
        if visits and not goals and visits.place in recorder.assumed:
            goals = (recorder.assumed[visits.place],)
        if scene and visits and goals:
            axioms = scene.rewrites_rest_on.union(*scene.rests_on.values())
            surroundings = falsity.around_a_hole(hole, visits)
            asked.append(
                HoleTask(number, scene, goals, frozenset(_holes_among(axioms)), surroundings)
            )
        elif scene and hole.is_in_a_proof:
            answers[number] = HoleResult(hole_check.NEEDLESS)
        else:
            answers[number] = HoleResult(None, advice="No goal comes to it as the file loads.")
    return asked, answers


def _judged(
    check: hole_check.Check, found: Sequence[Hole], answers: dict[int, HoleResult]
) -> dict[int, HoleResult]:
    """The answers with what the kernel says that they rest on, less those that it refuses."""
    proofs = {number: answer.tactic for number, answer in answers.items() if answer.tactic}
    return answers | {
        number: HoleResult(None, rests_on, f"{refusal}\n{proofs[number]}")
        if refusal
        else HoleResult(proofs[number], rests_on)
        for number, (refusal, rests_on) in check.judge(found, proofs).items()
    }


def _searched(
    search: Callable[..., Mapping[int, HoleResult]],
    asked: list[HoleTask],
    known: dict[int, HoleResult],
) -> dict[int, HoleResult]:
    answers = known | dict(search("first", "Searching", asked))
    again = [
        _knowing(question, answers)
        for question in asked
        if _holes_among(_standing(answers[question.hole].rests_on, answers))
    ]
    for number, answer in search("again", "Searching without what is unfinished", again).items():
        if answer.tactic or answer.counterexample is not None:
            answers[number] = answer
    for number in sorted(answers):
        if false := _false_among(_standing(answers[number].rests_on, answers), answers):
            advice = f"The only proof that was found rests on {false[0].name}, which is false."
            answers[number] = HoleResult(None, advice=advice)
    return answers


def _knowing(question: HoleTask, answers: Mapping[int, HoleResult]) -> HoleTask:
    """What has been filled is no longer in doubt, and what is false is out of reach."""
    scene = question.scene
    behind = scene.rests_on.items()
    false = {p for p, axioms in behind if _false_among(_standing(axioms, answers), answers)}
    settled = frozenset(a for a in question.tolerated if not _standing([a], answers))
    return question._replace(scene=scene.without(false), tolerated=settled)


def _without(question: HoleTask, rebound: frozenset[str], hole: Hole) -> HoleTask:
    return question._replace(scene=replace(question.scene, rebound=rebound | hole.lexical.hidden))


def _standing(axioms: Iterable[Axiom], answers: Mapping[int, HoleResult]) -> frozenset[Axiom]:
    """With what its own proof rests on in place of each hole that has one."""
    found, seen, pending = set(), set(), list(axioms)
    for axiom in pending:
        if axiom.hole is None or not answers[axiom.hole].tactic:
            found.add(axiom)
        elif axiom.hole not in seen:
            seen.add(axiom.hole)
            pending += answers[axiom.hole].rests_on
    return frozenset(found)


def _holes_among(axioms: Iterable[Axiom]) -> list[Axiom]:
    return [axiom for axiom in axioms if axiom.hole is not None]


def _false_among(axioms: Iterable[Axiom], answers: Mapping[int, HoleResult]) -> list[Axiom]:
    refuted = {hole for hole, answer in answers.items() if answer.counterexample is not None}
    return sorted(axiom for axiom in axioms if axiom.hole in refuted)
