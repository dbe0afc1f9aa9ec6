"""Putting proofs in place of a file's CHEAT_TACs.

The file is loaded with its holes marked, which gives each one's scene and goals. All are searched
for at once, as if the others will be filled. Those whose proofs then rest on one that was not are
searched for again. Last, the result is loaded.
"""

import contextlib
import os
import shutil
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from deephol.config import Budget
from deephol.model import experience
from deephol.model.store import Model
from hol_light.corpus import building, holes
from hol_light.corpus.events import Recorder
from hol_light.corpus.holes import Hole
from hol_light.corpus.scenes import Axiom
from hol_light.native import installation, loading, phrases, sources
from hol_light.native.installation import Installation
from hol_light.native.loading import Load, LoadError
from hol_light.native.sources import Library
from hol_light.progress import Progress
from holist_io import text_files
from holist_io.cache import alone, digest, working_folder
from holist_io.errors import BadInputError
from pipelines.jobs.answering import Answer, Answering, Question
from pipelines.jobs.base import Runner
from pipelines.jobs.crew import Crew, LocalRunner

MAX_BYTES = 32_000_000
_LEAST_SECONDS_A_PHRASE = 120


class Filled(NamedTuple):
    content: bytes
    holes: list[tuple[int, Answer]]
    """Each with its line. An answer rests only on what is still unfinished."""


def fill(
    path: Path,
    content: bytes,
    model: Model,
    budget: Budget,
    workers: int | None,
    progress: Progress,
) -> Filled:
    """`content` is what the file holds."""
    if len(content) > MAX_BYTES:
        raise BadInputError(f"{path} is over the limit of {MAX_BYTES:,} bytes")
    hol, source = installation.find(), text_files.as_bytes(content)
    found, library = holes.find(source.text), sources.of_file(path.absolute(), hol)
    with contextlib.ExitStack() as closing:
        folder, started = closing.enter_context(tempfile.TemporaryDirectory()), time.monotonic()
        marked = replace(library, text=holes.marked(source.text, found))
        places = [hole.lexical for hole in found]
        corpus, recorder = building.with_holes(hol, marked, places, Path(folder), progress)
        seconds = max(_LEAST_SECONDS_A_PHRASE, 3 * (time.monotonic() - started))
        experience.on_the_spot(model, corpus, progress)  # Or the workers would do it in silence.
        key = digest(corpus.index.key, content, model.identity, budget.model_dump_json())
        closing.enter_context(alone(kept := working_folder("fills", key)))
        crew = Crew(workers or len(os.sched_getaffinity(0)))
        closing.callback(crew.dismiss)
        job = Answering(folder, model.folder, budget, str(kept))
        answers = _searched(LocalRunner(crew, progress), job, found, recorder)
        text = _Check(hol, library, seconds, progress).loadable(source.text, found, answers)
        shutil.rmtree(kept, ignore_errors=True)
    rows = enumerate(found)
    resolved = (
        (hole.line, answers[n]._replace(rests_on=_standing(answers[n].rests_on, answers)))
        for n, hole in rows
    )
    return Filled(source.encoded(text), list(resolved))


def _searched(
    runner: Runner, job: Answering, found: Sequence[Hole], recorder: Recorder
) -> dict[int, Answer]:
    answers, asked = {}, []
    for number, hole in enumerate(found):
        scene, goals = recorder.scene_of(number), tuple(recorder.goals.get(number, ()))
        if scene and goals:
            axioms = scene.rewrites_rest_on.union(*scene.rests_on.values())
            asked.append(Question(number, scene, goals, frozenset(_holes_among(axioms))))
        elif scene and hole.is_in_a_proof:
            answers[number] = Answer("ALL_TAC")
        else:
            answers[number] = Answer(None, advice="No goal comes to it as the file loads.")
    answers |= job.answers(runner, "Searching", asked)
    again = [
        _knowing(question, answers)
        for question in asked
        if _holes_among(_standing(answers[question.hole].rests_on, answers))
    ]
    job = replace(job, out=f"{job.out}/again")
    for number, answer in job.answers(
        runner, "Searching without what is unfinished", again
    ).items():
        if answer.tactic or answer.counterexample is not None:
            answers[number] = answer
    for number in sorted(answers):
        if false := _false_among(_standing(answers[number].rests_on, answers), answers):
            advice = f"The only proof that was found rests on {false[0].name}, which is false."
            answers[number] = Answer(None, advice=advice)
    return answers


def _knowing(question: Question, answers: Mapping[int, Answer]) -> Question:
    """What has been filled is no longer in doubt, and what is false is out of reach."""
    scene = question.scene
    behind = scene.rests_on.items()
    false = {p for p, axioms in behind if _false_among(_standing(axioms, answers), answers)}
    settled = frozenset(a for a in question.tolerated if not _standing([a], answers))
    return question._replace(scene=scene.without(false), tolerated=settled)


def _standing(axioms: Iterable[Axiom], answers: Mapping[int, Answer]) -> frozenset[Axiom]:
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


def _false_among(axioms: Iterable[Axiom], answers: Mapping[int, Answer]) -> list[Axiom]:
    refuted = {hole for hole, answer in answers.items() if answer.counterexample is not None}
    return sorted(axiom for axiom in axioms if axiom.hole in refuted)


@dataclass(frozen=True)
class _Check:
    hol: Installation
    library: Library
    seconds: float
    progress: Progress

    def loadable(self, text: str, found: Sequence[Hole], answers: dict[int, Answer]) -> str:
        """The text with the answers in it. One that keeps it from loading is taken back."""
        name = sources.display_name(self.library.files[-1], self.hol.directory)
        while proofs := {found[n]: a.tactic for n, a in answers.items() if a.tactic}:
            new, places = holes.filled(text, proofs)
            try:
                self._load(new, name)
                return new
            except LoadError as error:
                advice = f"Its proof does not load in this file: {error.reason}"
                for hole in _to_blame(new, places, error.line if error.file == name else 0):
                    answers[found.index(hole)] = Answer(None, advice=f"{advice}\n{proofs[hole]}")
        return text

    def _load(self, text: str, name: str) -> None:
        def progress(activity: str, done: int, total: int) -> None:
            self.progress(f"{activity} (the result)", done, total)

        settings = {
            "HOLIST_MODE": "check",
            "HOLIST_FILE": name,
            "HOLIST_SECONDS": str(self.seconds),
        }
        load = Load(self.hol, replace(self.library, text=text), settings, assumes_the_core=True)
        for _ in loading.events(load, progress):
            pass


def _to_blame(text: str, places: Mapping[Hole, tuple[int, int]], line: int) -> list[Hole]:
    """The proofs in the item that has the line; or else the last before it, or the first."""
    items, item = list(phrases.split(text, "")), None
    while earlier := [candidate for candidate in items if candidate.line <= line]:
        item, items = earlier[-1], earlier[-1].items
    start, end = (item.offsets[0], item.end) if item else (0, 0)
    before = [hole for hole, (at, _) in places.items() if at < end]
    return [hole for hole in before if places[hole][0] >= start] or before[-1:] or list(places)[:1]
