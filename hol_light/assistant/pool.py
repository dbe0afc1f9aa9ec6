"""Several HOL Lights that act as one, for any number of threads."""

import contextlib
import threading
from collections.abc import Iterator, Sequence

from hol_light.assistant import cancellation
from hol_light.assistant.connection import ServerConnection
from hol_light.assistant.interface import Limit, Outcome, ProofAssistant, Trial, Verdict
from hol_light.assistant.local import DEFAULT_MEMORY_MB, LocalAssistant, compile_server
from hol_light.assistant.registry import Registry
from hol_light.corpus.corpus import Corpus
from hol_light.protos.proof_assistant_pb2 import Theorem
from hol_light.syntax.goals import Goal
from hol_light.syntax.tactics import Tactic
from holist_io.errors import BadInputError
from holist_io.progress import Progress, silent


class SharedAssistant(ProofAssistant):
    def __init__(
        self,
        size: int,
        corpus: Corpus | None = None,
        memory_mb: int = DEFAULT_MEMORY_MB,
        progress: Progress = silent,
        quick_compare: bool = False,
    ) -> None:
        if size < 1:
            raise BadInputError(f"a server needs at least one worker, not {size}")
        executable = compile_server(progress)
        registry = Registry(corpus)
        self.members = [
            LocalAssistant(ServerConnection(executable, memory_mb, quick_compare), registry)
            for _ in range(size)
        ]
        # The last one used has the warmest caches.
        self._idle, self._turns = list(self.members), threading.Semaphore(size)
        self._registering = threading.Lock()
        try:
            for member in self.members:
                member.wait_until_ready()
        except BaseException:
            self.close()
            raise

    def apply(self, goal: Goal, tactic: str | Tactic, time_limit: float = 5.0) -> Outcome:
        with self._borrowed() as member:
            return member.apply(goal, tactic, time_limit)

    def explore(self, goal: Goal, tactic: Tactic, limit: Limit) -> Trial:
        with self._borrowed() as member:
            return member.explore(goal, tactic, limit)

    def register(self, theorem: Theorem | str) -> int:
        with cancellation.holding(self._registering), self._borrowed() as member:
            return member.register(theorem)

    def verify(
        self,
        goal: Goal,
        tactics: Sequence[str | Tactic],
        claim: Goal | None = None,
        time_limit: float = 60.0,
    ) -> Verdict:
        with self._borrowed() as member:
            return member.verify(goal, tactics, claim, time_limit)

    def parse(self, text: str) -> str:
        with self._borrowed() as member:
            return member.parse(text)

    def pretty(self, term: str, *, exactly: bool = False) -> str:
        with self._borrowed() as member:
            return member.pretty(term, exactly=exactly)

    def close(self) -> None:
        for member in self.members:
            member.close()

    @contextlib.contextmanager
    def _borrowed(self) -> Iterator[LocalAssistant]:
        with cancellation.holding(self._turns):
            member = self._idle.pop()
            try:
                yield member
            finally:
                self._idle.append(member)
