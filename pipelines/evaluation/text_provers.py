"""Evaluating a user's prover that writes whole proofs as text, by pass@k."""

import contextlib
import itertools
import math
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from deephol import TextProblem, statistics
from deephol.config import Budget
from deephol.hammer import sketches
from deephol.hammer.library_hammer import LibraryHammers
from deephol.models import known_proofs, store
from hol_light import BadInputError, Corpus
from hol_light.corpus import built_from, splits
from hol_light.corpus.protocols import Protocol
from hol_light.loaded import proof_text, verification
from hol_light.loaded.library import LoadedLibrary
from hol_light.loaded.loader import LibraryTheorem
from hol_light.loaded.verification import Attempt, AttemptResult
from holist_io import locks, storage, user_code
from holist_io.cache import digest
from holist_io.progress import Progress
from pipelines import dataset
from pipelines.evaluation import benchmark
from pipelines.evaluation.comparison import TEXT_RESULTS

FORMAT_VERSION = 1
_BATCH_SIZE = 16
_SECONDS_A_TEXT = 30.0


@dataclass(frozen=True)
class TextProver:
    function: str
    """MODULE:FUNCTION, from problems and a number of attempts to that many texts for each."""
    attempts: int
    protocol: Protocol
    model: store.Model
    budget: Budget
    """The model and the budget are the hammer's, for each goal that HOLIST_TAC leaves to it."""


def evaluate(
    corpus: Corpus,
    prover: TextProver,
    tasks: Sequence[int],
    sample: int | None,
    out: str | None,
    workers: int | None,
    progress: Progress,
) -> dict[str, Any]:
    """Attempts the first `sample` of those tasks that have a name and a proof by tactics."""
    if (sources := built_from.library_of(corpus)) is None:
        raise BadInputError(f"--prover needs a built corpus, which {corpus.location} is not")
    user_code.find(prover.function, "prover")
    with LoadedLibrary(sources, workers, progress=progress) as library:
        named = dataset.named_entries(library, corpus)
        stated = {named[t]: t for t in reversed(named) if proof_text.of_source(t.phrase)}
        if not (chosen := [task for task in tasks if task in stated][:sample]):
            raise BadInputError("none of these theorems has a name and a proof by tactics")
        folder = out or tempfile.mkdtemp(prefix="text-", dir=benchmark.default_folder())
        theorems = {task: stated[task] for task in chosen}
        return _evaluate(corpus, library, prover, theorems, storage.absolute(folder), progress)


def _evaluate(
    corpus: Corpus,
    library: LoadedLibrary,
    prover: TextProver,
    theorems: dict[int, LibraryTheorem],
    out: str,
    progress: Progress,
) -> dict[str, Any]:
    """Each batch of texts is kept in `out` with its verdicts, so an evaluation resumes."""
    function, source = (
        user_code.find(prover.function, "prover"),
        user_code.file_of(prover.function, "prover"),
    )
    names = {"prover": prover.function, "protocol": prover.protocol, "attempts": prover.attempts}
    settings = names | {"corpus": corpus.identity, "source": digest(storage.read(source))}
    settings |= {
        "hammer": [prover.model.identity, prover.budget.in_words],
        "tasks": sorted(theorems),
    }
    ordered = sorted(theorems.items(), key=lambda item: item[1].position)
    rows: list[dict[str, Any]] = []
    with locks.exclusive(out, "evaluation"), _Judge(corpus, library, prover, progress) as judge:
        storage.claim(out, "settings.json", {"format": FORMAT_VERSION} | settings)
        for start in range(0, len(ordered), _BATCH_SIZE):
            progress("Proving", start, len(ordered))
            if not storage.exists(path := f"{out}/batches/{start:06d}.json"):
                batch = ordered[start : start + _BATCH_SIZE]
                texts = _written(function, prover, [theorem for _, theorem in batch])
                storage.write_json(path, judge.rows(batch, texts))
            rows += storage.read_json(path, "Delete it, and run the command again")
        progress("Proving", len(ordered), len(ordered))
        results = f"{out}/{TEXT_RESULTS}"
        storage.write_json(results, {"format": FORMAT_VERSION, **names, "theorems": rows})
    by_split = {
        split: _figures(list(own), prover.attempts)
        for split, own in itertools.groupby(sorted(rows, key=_split), _split)
    }
    return _figures(rows, prover.attempts) | names | {"splits": by_split, "results": results}


def pass_at(k: int, proved: Sequence[bool]) -> float:
    """The chance that k of these attempts, drawn without replacement, include a proof."""
    return 1 - math.comb(len(proved) - sum(proved), k) / math.comb(len(proved), k)


def _split(row: dict[str, Any]) -> str:
    return str(row["split"])


def _figures(rows: Sequence[dict[str, Any]], attempts: int) -> dict[str, Any]:
    checked = sum(any(row["proved"]) for row in rows)
    alone = (
        any(
            ok and not sketches.has_gap(text)
            for ok, text in zip(r["proved"], r["texts"], strict=True)
        )
        for r in rows
    )
    return {
        "attempted": len(rows),
        "checked": checked,
        "checked_without_the_hammer": sum(alone),
        "rate": checked / len(rows),
        "interval": list(statistics.interval(checked, len(rows))),
        "pass_at": {
            str(k): sum(pass_at(k, row["proved"]) for row in rows) / len(rows)
            for k in range(1, attempts + 1)
        },
    }


def _written(
    function: Any, prover: TextProver, theorems: Sequence[LibraryTheorem]
) -> list[list[str]]:
    """A prover may write fewer texts than it is allowed. The rest count as failures."""
    texts = (proof_text.of_source(theorem.phrase) for theorem in theorems)
    problems = [
        TextProblem(theorem.name, text.statement, theorem.file, theorem.line)
        for theorem, text in zip(theorems, texts, strict=True)
        if text
    ]
    try:
        found = list(function(problems, prover.attempts))
    except Exception as error:
        raise user_code.failure(f"the prover {prover.function} failed", error) from error
    is_listed = all(
        isinstance(own, list | tuple) and all(isinstance(t, str) for t in own) for own in found
    )
    if len(found) != len(problems) or not is_listed:
        raise BadInputError(
            f"the prover {prover.function} must give a list of texts for each problem"
        )
    return [[*own, *[""] * prover.attempts][: prover.attempts] for own in found]


class _Judge(contextlib.ExitStack):
    def __init__(
        self, corpus: Corpus, library: LoadedLibrary, prover: TextProver, progress: Progress
    ) -> None:
        super().__init__()
        self._corpus, self._library, self._prover = corpus, library, prover
        self._hammers = LibraryHammers(library, prover.model, (), progress)
        self._cursor = self.enter_context(contextlib.closing(library.new_cursor()))
        if prover.protocol == "holist":  # Only the other protocol may learn from earlier proofs.
            self._hammers.known_proofs = known_proofs.of_model(prover.model)

    def rows(
        self, batch: Sequence[tuple[int, LibraryTheorem]], texts: Sequence[Sequence[str]]
    ) -> list[dict[str, Any]]:
        proofs = {
            (task, text): self._whole(task, theorem, text)
            for (task, theorem), own in zip(batch, texts, strict=True)
            for text in dict.fromkeys(own)
        }
        theorems = dict(batch)
        attempts = [
            proof if isinstance(proof, AttemptResult) else Attempt(theorems[task], proof)
            for (task, _), proof in proofs.items()
        ]
        found = verification.results(self._library, attempts, _SECONDS_A_TEXT)
        verdicts = dict(zip(proofs, found, strict=True))
        return [
            {
                "fingerprint": task,
                "theorem": theorem.name,
                "split": splits.name_of(self._corpus[task]),
                "texts": own,
                "proved": [verdicts[task, text].proved for text in own],
                "errors": [verdicts[task, text].error for text in own],
                "proof": next((proofs[task, t] for t in own if verdicts[task, t].proved), None),
            }
            for (task, theorem), own in zip(batch, texts, strict=True)
        ]

    def _whole(self, task: int, theorem: LibraryTheorem, text: str) -> str | AttemptResult:
        """Returns the text without HOLIST_TAC, or why there is none."""
        if not sketches.has_gap(text):
            return text
        if self._prover.model.has_learned_from(self._corpus[task].twin_key):
            return AttemptResult(False, "the hammer's model was trained on this theorem")
        budget = self._prover.budget
        whole = sketches.completed(
            self._hammers, self._cursor, theorem, text, budget, _SECONDS_A_TEXT
        )
        return whole or AttemptResult(False, "the text fails, or HOLIST_TAC finds no proof")
