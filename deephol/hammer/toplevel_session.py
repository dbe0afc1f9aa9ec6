"""The helper that a toplevel starts for HOLIST_TAC. It has no line but its two pipes, and ends when
they close. holist/holist_tac.ml is the other end."""

import contextlib
import os
import queue
import signal
import threading
from collections.abc import Callable, Iterable

from deephol.config import Budget
from deephol.hammer import grpc_client, responses
from deephol.hammer.corpus_hammer import CorpusHammer
from deephol.hammer.counterexamples import falsity
from deephol.hammer.hammer import Solved
from deephol.models import known_proofs
from deephol.models.store import Model
from deephol.protos import prover_pb2 as pb
from hol_light import BadInputError, Goal, SetupError
from hol_light.checker import layout
from hol_light.corpus.toplevel import Toplevel
from hol_light.native import installation, instrument
from hol_light.syntax import normal_form, terms
from holist_io.progress import Progress


class _StoppedError(BaseException):
    """The user has pressed Ctrl-C."""


class Session(contextlib.ExitStack):
    def __init__(self, model: Model, progress: Progress) -> None:
        super().__init__()
        self._model, self._progress = model, progress
        self._toplevel = Toplevel(installation.find())
        self._hammer: CorpusHammer | None = None
        self._events: queue.SimpleQueue[list[str]] = queue.SimpleQueue()
        self._running = self._stopped = ""
        self._labels: list[str] = []
        """Those of the next goal's assumptions."""

    def serve(self, lines: Iterable[bytes], reply: Callable[[str], None]) -> None:
        """Never returns. A reply is the call's number, its outcome, a message, and tactics."""
        terms.allow_deep_recursion()
        signal.signal(signal.SIGUSR1, self._heed_a_stop)
        threading.Thread(target=self._listen, args=(lines,), daemon=True).start()
        while True:
            match self._events.get():
                case ["solve", number, seconds, address, conclusion, *hypotheses]:
                    goal = Goal(conclusion, tuple(hypotheses))
                    with contextlib.suppress(_StoppedError):
                        fields = self._answer(number, goal, float(seconds), address)
                        reply("\t".join([number, *(instrument.literal(f)[1:-1] for f in fields)]))
                case ["labels", *labels]:
                    self._labels = labels
                case fields:
                    self._toplevel.take(fields)

    def _listen(self, lines: Iterable[bytes]) -> None:
        for line in lines:
            fields = line.removesuffix(b"\n").decode(errors="replace").split("\t")
            if fields[0] == "stop":
                self._stopped = fields[1]
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR1)
            else:
                self._events.put(fields)
        os._exit(0)

    def _heed_a_stop(self, *_: object) -> None:
        if self._running and self._running == self._stopped:
            self._running = ""
            raise _StoppedError

    def _answer(self, number: str, goal: Goal, seconds: float, address: str) -> list[str]:
        try:
            hammer = None if address else self._prepared()
            if not 0.001 <= seconds <= 3600:
                raise BadInputError("holist_seconds must be from 1 to 3600")
            budget, self._running = Budget(time_limit=seconds), number
            self._heed_a_stop()
            if hammer is None:
                return _fields(grpc_client.ask(address, goal, budget))
            labelled = zip(normal_form.normalise(goal).hypotheses, self._labels, strict=False)
            labels = {statement: label for statement, label in labelled if label}
            found = hammer.solve(goal, budget, (), falsity.IN_A_TOPLEVEL, labels)
            kind, *fields = _fields(responses.response(hammer, found, budget))
            if isinstance(found, Solved) and self._labels:
                return [
                    "readable proof",
                    layout.laid_out(hammer.readable(found.proof, labels)),
                    *fields,
                ]
            return [kind, *fields]
        except (BadInputError, SetupError) as error:
            return ["error", str(error)]
        finally:
            self._running = ""

    def _prepared(self) -> CorpusHammer:
        corpus, scene = self._toplevel.settled()
        if self._hammer is None:
            self._hammer = self.enter_context(CorpusHammer(corpus, self._model, self._progress))
        elif (self._hammer.corpus, self._hammer.scene) == (corpus, scene):
            return self._hammer
        known = known_proofs.of_model(self._model).with_uses(self._toplevel.uses)
        self._hammer.turn_to(corpus, scene, known)
        return self._hammer


def _fields(response: pb.ProveResponse) -> list[str]:
    if response.HasField("tactic"):
        return ["proof", response.warning, response.tactic, *response.steps]
    return ["error", response.error] if response.HasField("error") else ["none", response.advice]
