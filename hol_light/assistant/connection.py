"""The line to a HOL Light that answers tactic strings: a worker, which a server has forked.

native/ocaml/server/holist_worker.ml is the other end. Whatever happens to either process, a request
gets a reply, and the next request gets a working process.
"""

import abc
import contextlib
import io
import os
import secrets
import select
import signal
import socket
import struct
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, cast

from hol_light.assistant import cancellation
from hol_light.native.cpu_affinity import Tether
from hol_light.native.process import Child
from holist_io.errors import BadInputError, SetupError

STACK_MB = 64
_LEAST_MEMORY_MB = STACK_MB + 128
_START_SECONDS = 600
_CREDENTIALS = struct.Struct("3i")


class Reply(NamedTuple):
    kind: str
    """done, failed, invalid, timeout or crashed."""
    seconds: float
    fields: list[str]
    effort: float = 0.0


class WorkerGoneError(Exception):
    """The worker had ended before the request was sent, so it is safe to send it again."""


class Connection(abc.ABC):
    def __init__(self) -> None:
        self._worker: socket.socket | None = None
        self._replies: io.BufferedReader
        self.is_worker_large = False
        self.tether: Tether | None = None
        self.worker_pid = 0

    @property
    def has_worker(self) -> bool:
        return self._worker is not None

    @abc.abstractmethod
    def attach(self) -> None:
        """Takes on a new worker, which has been told nothing."""

    def request(self, fields: Sequence[str], seconds: float) -> Reply:
        assert self._worker is not None
        cancellation.heed()
        if self.tether:
            self.tether.before_a_call(self.worker_pid)
        started = time.monotonic()
        # CPU limits do not move a process that is stopped. This is far behind them.
        self._worker.settimeout(30 + 20 * seconds)
        try:
            line = "\t".join((f"{seconds * 1000:.3f}", *fields)) + "\n"
            self._worker.sendall(line.encode(errors="replace"), socket.MSG_NOSIGNAL)
            if cancellation.is_possible():
                self._await_reply(self._worker)
            line = self._replies.readline().decode(errors="replace")
        except BrokenPipeError:
            self.detach()
            raise WorkerGoneError from None
        except ConnectionResetError:
            line = ""
        except TimeoutError:
            self.detach()
            return Reply("timeout", seconds, [])
        except BaseException:
            # The reply would be taken for that of the next request.
            self.detach()
            raise
        if line == "timeout\n" or not line.endswith("\n"):
            self.detach()
            cause = "timeout" if line == "timeout\n" else self._cause_of_death()
            kind = "timeout" if cause == "timeout" else "crashed"
            return Reply(kind, min(time.monotonic() - started, seconds + 0.2), [cause])
        kind, used, effort, is_large, *results = line[:-1].split("\t")
        self.is_worker_large = is_large == "true"
        if kind == "crashed":
            self.detach()
        return Reply(kind, float(used), results, float(effort))

    def detach(self) -> None:
        """Ends the worker. `attach` takes on another."""
        if self._worker is not None:
            if self.tether:
                self.tether.release()
            self._kill_worker()
            self._replies.close()
            self._worker.close()
            self._worker = None

    def close(self) -> None:
        self.detach()

    @abc.abstractmethod
    def _kill_worker(self) -> None: ...

    def _cause_of_death(self) -> str:
        return "HOL Light ran out of memory or stack, or was killed"

    def _wait(self, *sources: int, seconds: float) -> list[int]:
        poller = select.poll()
        for source in sources:
            poller.register(source, select.POLLIN)
        return [source for source, _ in poller.poll(seconds * 1000)]

    def _await_reply(self, worker: socket.socket) -> None:
        end = time.monotonic() + (worker.gettimeout() or 0)
        while not self._wait(worker.fileno(), seconds=cancellation.HEEDING_SECONDS):
            cancellation.heed()
            if time.monotonic() > end:
                raise TimeoutError


class ServerConnection(Connection):
    """Starts a server that holds the core alone."""

    def __init__(self, executable: Path, memory_mb: int, quick_compare: bool) -> None:
        if memory_mb < _LEAST_MEMORY_MB:
            raise BadInputError(f"HOL Light needs at least {_LEAST_MEMORY_MB} MB, not {memory_mb}")
        super().__init__()
        self._executable, self._memory_mb = executable, memory_mb
        self._quick_compare = quick_compare
        self._start_server()

    @property
    def server_pid(self) -> int:
        return self._server.pid

    def attach(self) -> None:
        for _ in range(5):
            if not self._is_server_alive():
                self._stop_server()
                self._start_server()
            if self._accept():
                return
        self._errors.seek(0)
        complaint = " ".join(self._errors.read()[-300:].decode(errors="replace").split())
        raise SetupError(f"HOL Light does not start with {self._memory_mb} MB: {complaint}")

    def close(self) -> None:
        self.detach()
        self._stop_server()

    def _start_server(self) -> None:
        # An abstract socket leaves no file behind. Anyone can connect, so `_accept` checks who did.
        name = f"holist-{secrets.token_hex(12)}"
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(f"\0{name}")
        self._listener.listen()
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self._server = Child(
            [self._executable],
            stack_mb=STACK_MB,
            data_mb=self._memory_mb - STACK_MB,
            env={
                "HOLIST_MODE": "serve",
                "HOLIST_SOCKET": name,
                "HOLIST_QUICK_COMPARE": str(int(self._quick_compare)),
            },
            stdout=subprocess.PIPE,
            stderr=self._errors,
            bufsize=0,
        )
        assert self._server.stdout is not None
        self._notices = self._server.stdout

    def _stop_server(self) -> None:
        self._server.end()
        for resource in (self._notices, self._listener, self._errors):
            resource.close()

    def _is_server_alive(self) -> bool:
        return self._server.poll() is None

    def _accept(self) -> bool:
        listener, notices = self._listener.fileno(), self._notices.fileno()
        while ready := self._wait(listener, notices, seconds=_START_SECONDS):
            if notices in ready:
                notice = self._notices.readline()
                if not notice.startswith(b"ended"):
                    self._errors.write(notice)
                    break
                continue
            worker, _ = self._listener.accept()
            peer = worker.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
            replies = cast(io.BufferedReader, worker.makefile("rb", buffering=1 << 16))
            if _CREDENTIALS.unpack(peer)[0] == self._server.pid and (pid := replies.readline()):
                self._worker, self._replies, self.worker_pid = worker, replies, int(pid)
                return True
            replies.close()
            worker.close()
        self._server.end()
        return False

    def _kill_worker(self) -> None:
        with contextlib.suppress(ProcessLookupError):
            if os.getpgid(self.worker_pid) == self._server.pid:
                os.kill(self.worker_pid, signal.SIGKILL)

    def _cause_of_death(self) -> str:
        while self._wait(self._notices.fileno(), seconds=5) and (line := self._notices.readline()):
            _, pid, cause = line.decode().rstrip("\n").split("\t")
            if int(pid) == self.worker_pid:
                return cause
        return "HOL Light was killed"
