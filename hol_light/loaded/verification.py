"""Checking many whole proofs that are given as text, each in a fork of its own."""

import contextlib
import json
import queue
import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

from hol_light.assistant import cancellation
from hol_light.loaded import attempts
from hol_light.loaded.attempts import TextError
from hol_light.loaded.cursor import Cursor
from hol_light.loaded.library import LoadedLibrary
from hol_light.loaded.loader import LibraryTheorem
from holist_io.cache import digest
from holist_io.errors import BadInputError
from holist_io.progress import Progress, silent

Row = dict[str, Any]


class Attempt(NamedTuple):
    task: LibraryTheorem | str
    """A theorem, or a statement to prove from the whole library."""
    proof: str
    restated: str | None = None
    """The theorem as the attempt's author has stated it, which must be the same up to renaming."""


class AttemptResult(NamedTuple):
    proved: bool
    error: str | None = None
    goals: Sequence[str] = ()
    rests_on: Sequence[str] = ()


def verify(
    library: LoadedLibrary,
    rows: Sequence[Mapping[str, Any] | BadInputError],
    time_limit: float = 60.0,
    *,
    allow_unfinished: bool = False,
    progress: Progress = silent,
) -> Iterator[Row]:
    """Gives each row in order, with `proved`, `error`, `goals` and `rests_on` added.

    A row has a `proof`, and a `theorem` or a `statement`. One that is wrong gets its own error.
    """

    def read(row: Mapping[str, Any] | BadInputError) -> Attempt | AttemptResult:
        try:
            return _attempt_in(row, library)
        except BadInputError as error:
            return AttemptResult(False, str(error))

    found = results(library, list(map(read, rows)), time_limit, allow_unfinished, progress)
    for result, row in zip(found, rows, strict=True):
        given = {} if isinstance(row, BadInputError) else row
        lists = {"goals": list(result.goals), "rests_on": list(result.rests_on)}
        yield {"theorem": None, **given, **result._asdict(), **lists}


def results(
    library: LoadedLibrary,
    todo: Sequence[Attempt | AttemptResult],
    time_limit: float,
    allow_unfinished: bool = False,
    progress: Progress = silent,
) -> Iterator[AttemptResult]:
    """Gives them in order. They are worked out in the library's order, and kept until all are
    there."""
    attempts.require_time_limit(time_limit)
    known = {n: item for n, item in enumerate(todo) if isinstance(item, AttemptResult)}
    keys, pending = dict[int, str](), queue.SimpleQueue[tuple[int, Attempt]]()
    unsettled = [(n, item) for n, item in enumerate(todo) if isinstance(item, Attempt)]
    for n, attempt in sorted(unsettled, key=lambda row: library.position_of(row[1].task)):
        place = library.steps[library.position_of(attempt.task) - 1].key
        keys[n] = digest(place, ascii((n, attempt, time_limit, allow_unfinished)))
        if stored := library.records.get_json(keys[n]):
            known[n] = AttemptResult(*stored)
        else:
            pending.put((n, attempt))
    finished = queue.SimpleQueue[tuple[int, AttemptResult] | BaseException]()
    is_over, count = threading.Event(), len(known)

    def work() -> None:
        with (
            contextlib.closing(library.new_cursor()) as cursor,
            cancellation.as_long_as(lambda: not is_over.is_set()),
        ):
            try:
                while not is_over.is_set():
                    n, attempt = pending.get_nowait()
                    result = _result(library, cursor, attempt, time_limit, allow_unfinished)
                    library.records.put({keys[n]: json.dumps(result).encode()})
                    finished.put((n, result))
            except queue.Empty:
                pass
            except BaseException as error:
                finished.put(error)

    with ThreadPoolExecutor(library.workers) as threads, contextlib.ExitStack() as ending:
        ending.callback(is_over.set)
        for _ in range(library.workers):
            threads.submit(work)
        for n in range(len(todo)):
            while n not in known:
                progress("Verifying", count, len(todo))
                if isinstance(news := finished.get(), BaseException):
                    raise news
                known[news[0]], count = news[1], count + 1
            yield known.pop(n)
    progress("Verifying", count, len(todo))
    library.records.delete(*keys.values())


def _attempt_in(row: Mapping[str, Any] | BadInputError, library: LoadedLibrary) -> Attempt:
    if isinstance(row, BadInputError):
        raise row
    match row:
        case {"theorem": str(name), "proof": str(proof)} if name:
            return Attempt(library.theorem(name, row.get("file"), row.get("line")), proof)
        case {"statement": str(statement), "proof": str(proof)} if not row.get("theorem"):
            return Attempt(statement, proof)
    raise BadInputError('a row needs a "proof", and a "theorem" or a "statement", each a string')


def _result(
    library: LoadedLibrary,
    cursor: Cursor,
    attempt: Attempt,
    time_limit: float,
    allow_unfinished: bool,
) -> AttemptResult:
    try:
        process, _ = library.begin(cursor, attempt.task, attempt.restated)
    except BadInputError as error:
        return AttemptResult(False, str(error))
    with contextlib.closing(process):
        outcome = library.run_text(process, attempt.task, attempt.proof, time_limit)
    goals = list(map(str, outcome.goals))
    if isinstance(outcome, TextError):
        return AttemptResult(False, str(outcome), goals)
    if goals:
        return AttemptResult(False, "Unsolved goals", goals)
    if (rests_on := library.names_of(outcome.axioms)) and not allow_unfinished:
        error_text = f"it rests on what is unfinished or assumed: {', '.join(rests_on)}"
        return AttemptResult(False, error_text, (), rests_on)
    return AttemptResult(True, None, (), rests_on)
