"""The term model, which proposes witnesses, instances and propositions to split on.

It chooses a shape, and then a subterm for each of its holes. Each choice is a softmax over sums of
weights, one for each hashed feature.
"""

import functools
import random
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import farmhash
import numpy as np
from numpy.typing import NDArray

from deephol.base import Floats
from deephol.features.ragged import Ragged
from deephol.models import term_shapes
from deephol.models.term_features import Subterms, TermQuery
from hol_light.syntax import terms, types
from hol_light.syntax.terms import Term
from holist_io.arrays import Arrays

_SIZE = 1 << 18
_LEAST_THEOREMS_A_SHAPE, _MOST_SHAPES = 3, 1200
_SHAPES_TRIED, _BEAM = 10, 8
_EPOCHS, _RATE = 3, 0.12
_MIXER = np.uint64(0x9E3779B97F4A7C15)
EFFORT = 0.004
"""The effort that a search is charged for one query."""


class TermExample(NamedTuple):
    theorem: int
    query: TermQuery
    term: Term


@dataclass(frozen=True)
class TermModel:
    shapes: tuple[str, ...]
    weights: Floats

    @classmethod
    def untrained(cls) -> "TermModel":
        return cls((term_shapes.WHOLE,), np.zeros(_SIZE, np.float32))

    @classmethod
    def load(cls, arrays: Arrays) -> "TermModel":
        shapes = arrays["shapes"].tobytes().decode().split("\n")
        return cls(tuple(shapes), arrays["weights"].astype(np.float32))

    def arrays(self) -> Arrays:
        text = np.frombuffer("\n".join(self.shapes).encode(), np.uint8)
        return {"shapes": text, "weights": self.weights.astype(np.float16)}

    def guesses(self, query: TermQuery, most: int) -> list[tuple[Term, float]]:
        """Proposes at most `most` terms with their probabilities, the likeliest first."""
        subterms, found = Subterms(query), dict[Term, float]()
        texts, options = self._shape_options(subterms)
        shape_probabilities = self._softmax(options)
        for row in np.argsort(-shape_probabilities, kind="stable")[:_SHAPES_TRIED].tolist():
            for term, p in self._fillings(subterms, texts[row]):
                found[term] = found.get(term, 0.0) + float(shape_probabilities[row]) * p
        return sorted(found.items(), key=lambda item: -item[1])[:most]

    def trained(self, examples: Sequence[TermExample], seed: int) -> "TermModel":
        """Returns a copy that has the examples' common shapes too, and is trained on them."""
        labelled = []
        for example in examples:
            if found := term_shapes.taken_apart(example.term, Subterms(example.query).occurrences):
                labelled.append((example, *found))
        uses = dict.fromkeys((text, example.theorem) for example, text, _ in labelled)
        counts = Counter(text for text, _ in uses)
        common = (text for text, count in counts.most_common() if count >= _LEAST_THEOREMS_A_SHAPE)
        shapes = tuple(dict.fromkeys((*self.shapes, *common)))[:_MOST_SHAPES]
        model, choices = TermModel(shapes, self.weights.copy()), list[tuple[Ragged, int]]()
        for example, text, parts in labelled:
            choices += model._choices(Subterms(example.query), text, parts)
        model._fit(choices, random.Random(seed))
        return model

    def _fit(self, choices: list[tuple[Ragged, int]], rng: random.Random) -> None:
        """Minimises the cross-entropy of the choices by AdaGrad, in place."""
        squares = np.full(_SIZE, 0.1, np.float32)
        for _ in range(_EPOCHS):
            rng.shuffle(choices)
            for options, right in choices:
                errors = self._softmax(options)
                errors[right] -= 1
                touched, which = np.unique(options.values, return_inverse=True)
                gradient = np.bincount(which, errors[options.rows])
                squares[touched] += gradient**2
                self.weights[touched] -= _RATE * gradient / np.sqrt(squares[touched])

    def _choices(
        self, subterms: Subterms, text: str, parts: list[Term]
    ) -> Iterator[tuple[Ragged, int]]:
        """Yields the choices that build a term: the features of the options, and the right one."""
        texts, options = self._shape_options(subterms)
        if text not in texts:
            return
        yield options, texts.index(text)
        known = _types_for(text, subterms.query.variable.type) or {}
        for hole, part in enumerate(parts):
            fitting, options = _part_options(subterms, text, tuple(parts[:hole]), known)
            if (row := next((i for i, (p, _) in enumerate(fitting) if p == part), None)) is None:
                return
            known = fitting[row][1]
            yield options, row

    def _fillings(self, subterms: Subterms, text: str) -> Iterator[tuple[Term, float]]:
        """Fills a shape's holes by beam search. Yields each term with its probability."""
        shape = term_shapes.read(text)
        beam = [(1.0, tuple[Term, ...](), _types_for(text, subterms.query.variable.type) or {})]
        for _ in shape.holes:
            longer = []
            for p, parts, known in beam[: _BEAM // 2]:
                fitting, options = _part_options(subterms, text, parts, known)
                rows = zip(fitting, self._softmax(options).tolist(), strict=True)
                longer += [(p * own, (*parts, part), more) for (part, more), own in rows]
            beam = sorted(longer, key=lambda row: -row[0])[:_BEAM]
        for p, parts, known in beam:
            if (term := term_shapes.filled(shape, parts, known)) is not None:
                yield term, p

    def _shape_options(self, subterms: Subterms) -> tuple[list[str], Ragged]:
        texts = self._of_type(subterms.query.variable.type)
        own = _hashed(texts)[:, None]
        # Whether the goal has the shape's constants, and something of the right type at all.
        unseen = [min(len(term_shapes.read(t).constants - subterms.constants), 2) for t in texts]
        count = min(len(subterms.by_type.get(subterms.query.variable.type, ())), 4)
        shared = _hashed([f"{subterms.query.kind} unseen {n}" for n in range(3)])[unseen, None]
        context = _hashed([*subterms.outline(), f"{count} of the type"])
        table = np.hstack([_crossed(own, context), _crossed(own, shared), shared % _SIZE])
        starts = np.arange(len(texts) + 1) * table.shape[1]
        return texts, Ragged(table.ravel().astype(np.int32), starts)

    @functools.cached_property
    def _of_type(self) -> Callable[[str], list[str]]:
        """Gives the shapes that can have a type."""
        every = dict.fromkeys((*term_shapes.BASIC, *self.shapes))
        cached = functools.lru_cache(256)
        return cached(lambda type_: [s for s in every if _types_for(s, type_) is not None])

    def _softmax(self, options: Ragged) -> Floats:
        if not len(options):
            return np.zeros(0, np.float32)
        scores = np.add.reduceat(self.weights[options.values], options.starts[:-1])
        odds: Floats = np.exp(scores - scores.max())
        odds /= odds.sum()
        return odds


def _types_for(text: str, wanted: str) -> dict[str, str] | None:
    return types.matched(term_shapes.read(text).type, wanted, {})


def _part_options(
    subterms: Subterms, text: str, earlier: tuple[Term, ...], known: dict[str, str]
) -> tuple[list[tuple[Term, dict[str, str]]], Ragged]:
    """The subterms that fit the next hole, each with the types that are known then."""
    wanted, is_whole = term_shapes.read(text).holes[len(earlier)].type, text == term_shapes.WHOLE
    fitting = []
    for type_, parts in subterms.by_type.items():
        if (more := types.matched(wanted, type_, known)) is not None:
            unused = (part for part in parts if part not in earlier)
            fitting += [(p, more) for p in unused if is_whole or any(terms.free_variables(p))]
    kind = subterms.query.kind
    hole = _hashed([f"{kind} {is_whole}", f"{kind} {text} {len(earlier)}"])
    rows = [_crossed(_hashed(subterms.features(p))[:, None], hole).ravel() for p, _ in fitting]
    return fitting, Ragged.of(rows, np.int32)


def _hashed(features: Sequence[str]) -> NDArray[np.uint64]:
    return np.fromiter(map(farmhash.fingerprint64, features), np.uint64, len(features))


def _crossed(one: NDArray[np.uint64], other: NDArray[np.uint64]) -> NDArray[np.uint64]:
    found: NDArray[np.uint64] = ((one ^ other) * _MIXER >> np.uint64(40)) % _SIZE
    return found
