"""The job that searches for a tactic for each hole of a file."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import hol_light
from deephol.config import Budget
from deephol.hammer import several
from deephol.hammer.falsity import Surroundings
from deephol.hammer.hammer import Hammer, Unsolved
from deephol.model import store
from hol_light import Goal
from hol_light.corpus.scenes import Axiom, Scene
from holist_io import storage
from pipelines.jobs.base import Job, Runner


class Question(NamedTuple):
    hole: int
    scene: Scene
    goals: tuple[Goal, ...]
    tolerated: frozenset[Axiom]
    surroundings: Surroundings


class Answer(NamedTuple):
    tactic: str | None
    rests_on: frozenset[Axiom] = frozenset()
    advice: str | None = None
    counterexample: str | None = None


@dataclass(frozen=True)
class Answering(Job[Hammer]):
    corpus: str
    model: str
    budget: Budget
    out: str

    @property
    def paths(self) -> tuple[str, ...]:
        return self.corpus, self.out

    def equip(self, closing: contextlib.ExitStack) -> Hammer:
        corpus = hol_light.open_corpus(self.corpus)
        return closing.enter_context(Hammer(corpus, store.load(self.model)))

    def handle(self, element: Question, equipment: Hammer) -> None:
        equipment.turn_to(equipment.corpus, element.scene)
        try:
            found = several.solve(
                equipment, element.goals, self.budget, element.tolerated, element.surroundings
            )
        except (hol_light.SetupError, OSError):
            raise
        except Exception as error:  # One poisonous goal must not cost the others.
            return self.give_up(element, equipment, f"raised {type(error).__name__}: {error}")
        if isinstance(found, Unsolved):
            advice = found.explained(self.budget)
            return self._publish(element, Answer(None, frozenset(), advice, found.counterexample))
        return self._publish(element, Answer(*found))

    def give_up(self, element: Question, equipment: Hammer, reason: str) -> None:
        self._publish(element, Answer(None, advice=f"Its search {reason}."))

    def answers(self, runner: Runner, activity: str, asked: list[Question]) -> Mapping[int, Answer]:
        """By hole. What an earlier run has left in `out` is not searched for again."""

        def missing() -> list[Question]:
            return [question for question in asked if not storage.exists(self._path(question))]

        def read(question: Question) -> Answer:
            tactic, rests_on, *rest = storage.read_json(self._path(question))
            return Answer(tactic, frozenset(Axiom(*axiom) for axiom in rests_on), *rest)

        runner.run(activity, missing(), self, lambda: (len(asked) - len(missing()), len(asked)))
        return {question.hole: read(question) for question in asked}

    def _path(self, question: Question) -> str:
        return f"{self.out}/{question.hole}.json"

    def _publish(self, question: Question, answer: Answer) -> None:
        storage.write_json(
            self._path(question), (answer.tactic, list(answer.rests_on), *answer[2:])
        )
