"""The proof assistant as a child process."""

import contextlib
import re
import threading
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from hol_light.assistant import interface
from hol_light.assistant.connection import Connection, Reply, ServerConnection, WorkerGoneError
from hol_light.assistant.interface import (
    Applied,
    Crashed,
    Failed,
    Invalid,
    Limit,
    Outcome,
    ProofAssistant,
    TimedOut,
    Trial,
    Verdict,
)
from hol_light.assistant.registry import Registry, Request, signature_requests
from hol_light.corpus import declarations
from hol_light.corpus.corpus import Corpus
from hol_light.native import build, installation, instrument
from hol_light.native.cpu_affinity import Tether
from hol_light.protos.proof_assistant_pb2 import Theorem
from hol_light.syntax import tactics, terms
from hol_light.syntax.goals import Goal, fingerprint
from hol_light.syntax.tactics import Assumption, Tactic
from holist_io.errors import BadInputError, SetupError
from holist_io.progress import Progress, silent

DEFAULT_MEMORY_MB = 480
_HOUSEKEEPING_SECONDS = 60.0
_FAULTS = {"failed": Failed, "invalid": Invalid, "crashed": Crashed}


def start(
    corpus: Corpus | None = None,
    *,
    memory_mb: int = DEFAULT_MEMORY_MB,
    quick_compare: bool = False,
    progress: Progress = silent,
) -> "LocalAssistant":
    """Starts HOL Light, with every entry of `corpus` registered. The first start compiles it.

    `quick_compare` speeds tactics up by replacing a part of OCaml's runtime that the kernel relies
    on (native/ocaml/server/holist_compare.c). Search with it, and verify without.
    """
    connection = ServerConnection(compile_server(progress), memory_mb, quick_compare)
    return LocalAssistant(connection, Registry(corpus))


def compile_server(progress: Progress = silent) -> Path:
    return build.server(installation.find(), progress)


def compile_in_the_background() -> None:
    """Whoever then needs the server waits for this, or meets its error again."""

    def compile_quietly() -> None:
        with contextlib.suppress(SetupError, OSError):
            compile_server()

    threading.Thread(target=compile_quietly, daemon=True).start()


class LocalAssistant(ProofAssistant):
    """For one thread at a time. The first call waits for HOL Light to finish loading."""

    def __init__(self, connection: Connection, registry: Registry) -> None:
        self.connection = connection
        self._registry = registry
        self._is_closed = False
        # What the present worker has been told.
        self._setup_done = 0
        self._premises: set[int] = set()

    def apply(self, goal: Goal, tactic: str | Tactic, time_limit: float = 5.0) -> Outcome:
        try:
            parsed = _parsed(tactic)
            reply = self.call(("apply", str(parsed), *_fields(goal)), time_limit, parsed.premises)
        except BadInputError as error:
            return Invalid(str(error))
        return _outcome(reply, reply.fields, goal, time_limit)

    def explore(self, goal: Goal, tactic: Tactic, limit: Limit) -> Trial:
        try:
            reply = self.ask_about(goal, ("explore", str(tactic)), limit, tactic.premises)
        except BadInputError as error:
            return Trial(Invalid(str(error)), tactic, 0.0)
        if reply.kind == "done" and reply.fields[0]:
            tactic = _as_used(tactic, reply.fields[0])
        return Trial(_outcome(reply, reply.fields[1:], goal, min(limit)), tactic, reply.effort)

    def ask_about(
        self, goal: Goal, request: Request, limit: Limit, premises: Iterable[int] = ()
    ) -> Reply:
        """For the requests of a search, which take a limit on their effort and a goal."""
        name, *arguments = request
        fields = (name, repr(limit.effort), *arguments, *_fields(goal))
        reply = self.call(fields, limit.seconds, premises)
        return reply._replace(effort=limit.effort) if reply.kind == "timeout" else reply

    @contextlib.contextmanager
    def in_close_turns(self) -> Iterator[None]:
        outer = self.connection.tether
        tether = self.connection.tether = outer or Tether()
        try:
            yield
        finally:
            tether.release()
            self.connection.tether = outer

    def verify(
        self,
        goal: Goal,
        tactics: Sequence[str | Tactic],
        claim: Goal | None = None,
        time_limit: float = 60.0,
    ) -> Verdict:
        try:
            steps = [_parsed(tactic) for tactic in tactics]
            goals = (*_counted(_fields(goal)), *_counted(_fields(claim or goal)))
            premises = [premise for step in steps for premise in step.premises]
            _results(self.call(("verify", *goals, *map(str, steps)), time_limit, premises))
        except BadInputError as error:
            return Verdict(False, str(error))
        return Verdict(True)

    def register(self, theorem: Theorem | str) -> int:
        entry = _checked_entry(theorem)
        if self._registry.core_names is None:
            self.wait_until_ready()
        self._registry.refuse_redefinition(entry)
        if self._registry.has(entry):
            return entry.fingerprint
        if not entry.declarations:
            entry.declarations.extend(declarations.infer(entry))
        requests = signature_requests(entry, self._registry.core_names or ())
        try:
            self._ask(_batch([*requests, ("typecheck", entry.conclusion)]))
        except BadInputError:
            if requests:  # The worker may have taken some of them.
                self.connection.detach()
            raise
        self._registry.add(entry, requests)
        return entry.fingerprint

    def parse(self, text: str) -> str:
        return self._ask(("parse", instrument.literal(text)[1:-1]))[0]

    def pretty(self, term: str, *, exactly: bool = False) -> str:
        return self._ask(("print exactly" if exactly else "print", term))[0]

    def turn_to(self, corpus: Corpus, notation: Sequence[Request]) -> None:
        """Forgets all that was registered, for another corpus or another place in the same."""
        self._registry = Registry(corpus, notation)
        self.connection.detach()

    @property
    def core_names(self) -> frozenset[str]:
        """Of the core's types and constants."""
        self.wait_until_ready()
        return self._registry.core_names or frozenset()

    def kept_apart(self) -> list[str]:
        """The types and constants that the registered definitions and the core disagree on."""
        return self._ask(("apart",))

    def wait_until_ready(self) -> None:
        self._ask(("each",))

    def close(self) -> None:
        self._is_closed = True
        self.connection.close()

    def call(self, request: Request, seconds: float, premises: Iterable[int] = ()) -> Reply:
        """Sends a request, after whatever the worker must be told first."""
        if self._is_closed:
            raise RuntimeError("this proof assistant is closed")
        _check_request(request, seconds)
        for _ in range(3):
            try:
                failure = self._prepare(premises)
                if failure is None:
                    reply = self.connection.request(request, seconds)
                    if self.connection.is_worker_large:
                        self.connection.detach()
                    return reply
                if failure.kind != "crashed":
                    return failure
            except WorkerGoneError:
                continue
        return Reply("crashed", 0.0, ["HOL Light keeps ending before it can be asked"])

    def _prepare(self, premises: Iterable[int]) -> Reply | None:
        """Brings the worker up to date; returns the reply to a step of that which fails."""
        registry, send = self._registry, self.connection.request
        if not self.connection.has_worker:
            self.connection.attach()
            self._setup_done, self._premises = 0, set()
        if registry.core_names is None:
            if (reply := send(("core",), _HOUSEKEEPING_SECONDS)).kind != "done":
                return reply
            registry.open(frozenset(reply.fields))
        if pending := registry.setup[self._setup_done :]:
            if (reply := send(_batch(pending), _HOUSEKEEPING_SECONDS)).kind != "done":
                return reply
            self._setup_done += len(pending)
            if any(request[0] == "reconcile" for request in pending):
                self._premises = set()  # A name in them may have a new meaning.
        unsent = {
            number: statement
            for number in premises
            if number not in self._premises and (statement := registry.statement(number))
        }
        if unsent:
            fields = (field for number, text in unsent.items() for field in (str(number), text))
            if (reply := send(("premises", *fields), _HOUSEKEEPING_SECONDS)).kind != "done":
                return reply
            self._premises.update(unsent)
        return None

    def _ask(self, request: Request) -> list[str]:
        return _results(self.call(request, _HOUSEKEEPING_SECONDS))


def _parsed(tactic: str | Tactic) -> Tactic:
    return tactics.parse(tactic) if isinstance(tactic, str) else tactic


def _fields(goal: Goal) -> tuple[str, ...]:
    if len(goal.hypotheses) > interface.MAX_HYPOTHESES:
        raise BadInputError(
            f"the goal has more than the limit of {interface.MAX_HYPOTHESES} hypotheses"
        )
    if max(map(len, goal.terms)) > terms.MAX_LENGTH:
        raise BadInputError(f"the term is longer than the limit of {terms.MAX_LENGTH} characters")
    return goal.terms


def _counted(fields: Sequence[str]) -> Request:
    return (str(len(fields)), *fields)


def _batch(requests: Iterable[Request]) -> Request:
    return ("each", *(field for request in requests for field in _counted(request)))


def _check_request(request: Request, seconds: float) -> None:
    if not interface.MIN_SECONDS <= seconds <= interface.MAX_SECONDS:
        raise BadInputError(
            f"the time limit must be from 1 ms to {interface.MAX_SECONDS:g} s, not {seconds:g} s"
        )
    if sum(map(len, request)) > interface.MAX_REQUEST_LENGTH:
        raise BadInputError(
            f"the request is longer than the limit of {interface.MAX_REQUEST_LENGTH} characters"
        )
    if any("\t" in field or "\n" in field for field in request):
        raise BadInputError("malformed term: it has a tab or a line break")


def _results(reply: Reply) -> list[str]:
    if reply.kind == "done":
        return reply.fields
    raise BadInputError("HOL Light ran out of time" if reply.kind == "timeout" else reply.fields[0])


def _outcome(reply: Reply, subgoals: list[str], goal: Goal, limit: float) -> Outcome:
    if reply.kind == "done":
        return Applied(tuple(_subgoals(subgoals, goal)), reply.seconds)
    if reply.kind == "timeout":
        return TimedOut(f"no result within {limit:g} s", reply.seconds)
    return _FAULTS[reply.kind](reply.fields[0], reply.seconds)


def _as_used(tactic: Tactic, marks: str) -> Tactic:
    """`marks` has + for a theorem that rewrote, - for one that did not, and ! for one that looped.
    The assumptions come first if the tactic takes them all."""
    implicit = len(marks) - len(tactic.theorems)
    given = (*map(Assumption, range(implicit)), *tactic.theorems)
    used = tuple(theorem for theorem, mark in zip(given, marks, strict=True) if mark == "+")
    if "+" in marks[:implicit] and "!" not in marks[:implicit]:
        return tactic.with_list(used[marks.count("+", 0, implicit) :])
    return Tactic(tactic.name.removeprefix("ASM_"), (used,))


def _subgoals(fields: list[str], goal: Goal) -> Iterator[Goal]:
    at = 0
    while at < len(fields):
        end = at + 1 + int(fields[at])
        # A number stands for a hypothesis that the goal already had.
        hypotheses = (h if h[0] == "(" else goal.hypotheses[int(h)] for h in fields[at + 2 : end])
        yield Goal(goal.conclusion if fields[at + 1] == "=" else fields[at + 1], tuple(hypotheses))
        at = end


def _checked_entry(theorem: Theorem | str) -> Theorem:
    entry = Theorem()
    entry.CopyFrom(Theorem(conclusion=theorem) if isinstance(theorem, str) else theorem)
    if entry.hypotheses:
        raise BadInputError("a registered theorem cannot have hypotheses")
    actual = fingerprint(entry.conclusion)
    if entry.fingerprint not in (0, actual):
        raise BadInputError(f"the theorem's fingerprint is {actual}, not {entry.fingerprint}")
    names = (*declarations.defined_types(entry), *declarations.defined_constants(entry))
    if not all(re.fullmatch(r"[^\x00-\x20()]+", name) for name in names):
        raise BadInputError("the name of a constant or type cannot be empty or have spaces or ()")
    entry.fingerprint = actual
    return entry
