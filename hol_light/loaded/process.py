"""The connection to one process of a loaded library. ocaml/loaded/holist_library.ml is the other
end.

The process ends as soon as its connection is closed, and so never outlives this one.
"""

import contextlib
import io
import re
import socket
import threading
import weakref
from collections.abc import Iterator
from typing import NamedTuple, cast

from hol_light.assistant import cancellation

_ENDS = (b"done", b"failed\t", b"load\t", b"timeout", b"paused")
_ESCAPES = {b"n": b"\n", b"t": b"\t", b"r": b"\r", b"b": b"\b"}


class ProcessGoneError(Exception):
    """The process has crashed, or has been killed."""


class Response(NamedTuple):
    kind: str
    """done, failed or timeout; load if a running phrase asks for a file; or paused, at a hole."""
    fields: list[str]
    lines: list[bytes]
    """What the process reported before that."""
    tape: bytes

    def rows(self, name: str) -> Iterator[list[str]]:
        """Gives the fields of each reported line that begins with `name`."""
        prefix = f"{name}\t".encode()
        return (fields_of(line)[1:] for line in self.lines if line.startswith(prefix))


class LibraryProcess:
    def __init__(self, connection: socket.socket) -> None:
        """Waits for the process's first response."""
        self._socket, self._lock = connection, threading.RLock()
        self._reader = cast(io.BufferedReader, connection.makefile("rb", 1 << 16))
        self._close = weakref.finalize(self, _close, self._socket, self._reader)
        self.greeting = self.request()

    def request(self, *fields: str, payload: bytes = b"", timeout: float | None = None) -> Response:
        """Without fields it only reads a response. After `timeout` seconds the process is ended."""
        with self._lock:
            try:
                self._socket.settimeout(timeout)
                if fields:
                    line = b"\t".join(map(_escaped, fields)) + b"\n"
                    self._socket.sendall(line + payload, socket.MSG_NOSIGNAL)
                with cancellation.interrupting(self._interrupt):
                    return self._response()
            except TimeoutError:
                self.close()
                return Response("timeout", [], [], b"")
            except (OSError, ValueError) as error:
                self.close()
                raise ProcessGoneError from error
            except BaseException:
                self.close()  # Its response would be taken for that of the next request.
                raise

    def fork(self) -> "LibraryProcess":
        ours, theirs = socket.socketpair()
        with self._lock, theirs:
            self.request("fork")
            with contextlib.suppress(OSError):  # The next request will notice.
                socket.send_fds(self._socket, [b"."], [theirs.fileno()], socket.MSG_NOSIGNAL)
            self.request()
        return LibraryProcess(ours)

    def hand_over(self, *fields: str) -> tuple[socket.socket, io.BufferedReader]:
        """Sends a last request, after which the caller owns the connection."""
        self._socket.sendall(b"\t".join(map(_escaped, fields)) + b"\n", socket.MSG_NOSIGNAL)
        self._close.detach()
        return self._socket, self._reader

    def close(self) -> None:
        with self._lock:
            self._close()

    def _interrupt(self) -> None:
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def _response(self) -> Response:
        lines, tape = list[bytes](), b""
        for line in self._reader:
            if not line.endswith(b"\n"):
                break
            if line.startswith(_ENDS):
                kind, *fields = fields_of(line)
                return Response(kind, fields, lines, tape)
            if line.startswith(b"tape\t"):
                tape = self._reader.read(int(line[5:]))
            else:
                lines.append(line)
        raise ProcessGoneError


def fields_of(line: bytes) -> list[str]:
    """Undoes OCaml's String.escaped on each field of a line."""

    def character(escape: re.Match[bytes]) -> bytes:
        code = escape[1]
        return bytes([int(code)]) if code.isdigit() else _ESCAPES.get(code, code)

    fields = (re.sub(rb"\\(\d{3}|.)", character, field) for field in line[:-1].split(b"\t"))
    return [field.decode(errors="replace") for field in fields]


def _escaped(text: str) -> bytes:
    content = text.encode(errors="backslashreplace")
    return re.sub(rb'[\x00-\x1f"\\]', lambda found: b"\\%03d" % ord(found[0]), content)


def _close(connection: socket.socket, reader: io.IOBase) -> None:
    reader.close()
    connection.close()
