"""The model of terms. It chooses a shape, and then a subterm for each of its holes.

Each choice is a softmax over sums of weights, one for each hashed feature.
"""

import functools
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import farmhash
import numpy as np
from numpy.typing import NDArray

from deephol.base import Floats
from deephol.guessing import shapes
from deephol.guessing.questions import Question, Scene
from deephol.measures.ragged import Ragged
from hol_light.syntax import terms, types
from hol_light.syntax.terms import Term
from holist_io.arrays import Arrays

_SIZE = 1 << 18
_LEAST_THEOREMS_A_SHAPE, _MOST_SHAPES = 3, 1200
_SHAPES_TRIED, _BEAM = 10, 8
_EPOCHS, _RATE = 3, 0.12
_SPREAD = np.uint64(0x9E3779B97F4A7C15)
EFFORT = 0.004
"""Of answering a question."""


class Answer(NamedTuple):
    theorem: int
    question: Question
    term: Term


@dataclass(frozen=True)
class Guesser:
    shapes: tuple[str, ...]
    weights: Floats

    @classmethod
    def untrained(cls) -> "Guesser":
        return cls((shapes.WHOLE,), np.zeros(_SIZE, np.float32))

    @classmethod
    def load(cls, arrays: Arrays) -> "Guesser":
        return cls(
            tuple(arrays["shapes"].tobytes().decode().split("\n")), arrays["weights"].astype("f")
        )

    def arrays(self) -> Arrays:
        text = np.frombuffer("\n".join(self.shapes).encode(), np.uint8)
        return {"shapes": text, "weights": self.weights.astype(np.float16)}

    def guesses(self, question: Question, most: int) -> list[tuple[Term, float]]:
        """With their probabilities, the likeliest first."""
        scene, found = Scene(question), dict[Term, float]()
        texts, options = self._shape_options(scene)
        chances = self._chances(options)
        for row in np.argsort(-chances, kind="stable")[:_SHAPES_TRIED].tolist():
            for term, chance in self._fillings(scene, texts[row]):
                found[term] = found.get(term, 0.0) + float(chances[row]) * chance
        return sorted(found.items(), key=lambda item: -item[1])[:most]

    def taught(self, answers: Sequence[Answer], seed: int) -> "Guesser":
        """A copy that has learned from these, by AdaGrad, with their common shapes added."""
        scenes = (Scene(answer.question) for answer in answers)
        taken = [
            (a, shapes.taken_apart(a.term, s.places)) for a, s in zip(answers, scenes, strict=True)
        ]
        counts = Counter(
            text for text, _ in {(found[0], a.theorem): None for a, found in taken if found}
        )
        common = (text for text, count in counts.most_common() if count >= _LEAST_THEOREMS_A_SHAPE)
        pupil = Guesser(
            tuple(dict.fromkeys((*self.shapes, *common)))[:_MOST_SHAPES], self.weights.copy()
        )
        choices = [
            c for a, found in taken if found for c in pupil._choices(Scene(a.question), *found)
        ]
        squares, chance = np.full(_SIZE, 0.1, np.float32), random.Random(seed)
        for _ in range(_EPOCHS):
            chance.shuffle(choices)
            for options, right in choices:
                errors = pupil._chances(options)
                errors[right] -= 1
                touched, which = np.unique(options.values, return_inverse=True)
                gradient = np.bincount(which, errors[options.rows])
                squares[touched] += gradient**2
                pupil.weights[touched] -= _RATE * gradient / np.sqrt(squares[touched])
        return pupil

    def _choices(self, scene: Scene, text: str, parts: list[Term]) -> Iterator[tuple[Ragged, int]]:
        """Those that lead to a term, each with its right option."""
        texts, options = self._shape_options(scene)
        if text not in texts:
            return
        yield options, texts.index(text)
        known = _types_for(text, scene.question.variable.type) or {}
        for hole, part in enumerate(parts):
            fitting, options = _part_options(scene, text, tuple(parts[:hole]), known)
            if (row := next((i for i, (p, _) in enumerate(fitting) if p == part), None)) is None:
                return
            known = fitting[row][1]
            yield options, row

    def _fillings(self, scene: Scene, text: str) -> Iterator[tuple[Term, float]]:
        shape = shapes.read(text)
        beam = [(1.0, tuple[Term, ...](), _types_for(text, scene.question.variable.type) or {})]
        for _ in shape.holes:
            longer = []
            for chance, parts, known in beam[: _BEAM // 2]:
                fitting, options = _part_options(scene, text, parts, known)
                rows = zip(fitting, self._chances(options).tolist(), strict=True)
                longer += [(chance * own, (*parts, part), more) for (part, more), own in rows]
            beam = sorted(longer, key=lambda row: -row[0])[:_BEAM]
        for chance, parts, known in beam:
            if (term := shapes.filled(shape, parts, known)) is not None:
                yield term, chance

    def _shape_options(self, scene: Scene) -> tuple[list[str], Ragged]:
        texts = self._of_type(scene.question.variable.type)
        own = _hashed(texts)[:, None]
        # Whether the goal has the shape's constants, and something of the right type at all.
        unseen = [min(len(shapes.read(text).constants - scene.constants), 2) for text in texts]
        count = min(len(scene.by_type.get(scene.question.variable.type, ())), 4)
        shared = _hashed([f"{scene.question.kind} unseen {n}" for n in range(3)])[unseen, None]
        context = _hashed([*scene.outline(), f"{count} of the type"])
        table = np.hstack([_crossed(own, context), _crossed(own, shared), shared % _SIZE])
        return texts, Ragged(
            table.ravel().astype(np.int32), np.arange(len(texts) + 1) * table.shape[1]
        )

    @functools.cached_property
    def _of_type(self) -> "functools._lru_cache_wrapper[list[str]]":
        known = dict.fromkeys((*shapes.BASIC, *self.shapes))
        return functools.lru_cache(256)(
            lambda t: [s for s in known if _types_for(s, t) is not None]
        )

    def _chances(self, options: Ragged) -> Floats:
        if not len(options):
            return np.zeros(0, np.float32)
        scores = np.add.reduceat(self.weights[options.values], options.starts[:-1])
        odds: Floats = np.exp(scores - scores.max())
        odds /= odds.sum()
        return odds


def _types_for(text: str, wanted: str) -> dict[str, str] | None:
    return types.matched(shapes.read(text).type, wanted, {})


def _part_options(
    scene: Scene, text: str, earlier: tuple[Term, ...], known: dict[str, str]
) -> tuple[list[tuple[Term, dict[str, str]]], Ragged]:
    """The subterms that fit the next hole, each with the types that are known then."""
    wanted, fitting = shapes.read(text).holes[len(earlier)].type, []
    for type_, parts in scene.by_type.items():
        if (more := types.matched(wanted, type_, known)) is not None:
            is_whole = text == shapes.WHOLE
            usable = (
                p for p in parts if p not in earlier and (is_whole or any(terms.free_variables(p)))
            )
            fitting += [(part, more) for part in usable]
    kind = scene.question.kind
    roles = _hashed([f"{kind} {text == shapes.WHOLE}", f"{kind} {text} {len(earlier)}"])
    rows = (_crossed(_hashed(scene.features(part))[:, None], roles).ravel() for part, _ in fitting)
    return fitting, Ragged.of(list(rows), np.int32)


def _hashed(features: Sequence[str]) -> NDArray[np.uint64]:
    return np.fromiter(map(farmhash.fingerprint64, features), np.uint64, len(features))


def _crossed(one: NDArray[np.uint64], other: NDArray[np.uint64]) -> NDArray[np.uint64]:
    found: NDArray[np.uint64] = ((one ^ other) * _SPREAD >> np.uint64(40)) % _SIZE
    return found
