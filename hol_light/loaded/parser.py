"""Parsing HOL Light's dialect of OCaml. ocaml/loaded/holist_parser.ml is the other end."""

import re
import socket
import subprocess
import threading
from typing import NamedTuple

from hol_light.native.compiler import Chain
from hol_light.native.installation import Installation
from hol_light.native.process import Child
from holist_io.errors import SetupError

_SECONDS_A_TEXT, _SECONDS_A_BYTE = 10, 1e-4
# The compiler's own words on the place, and on the modules that the core is compiled into.
_NOISE = re.compile(
    r'(?s)^(?:File "|Line ).*?Error: |\s*File "_none_", line 1:\s+Definition.*'
    r"| =\s+Hol_fusion\S*\.(?:thm|term|hol_type)\b(?! ->| \*)|\bHol(?:ist)?_\w+(?:/\d)?\.(?:Hol\.)?"
)
SWITCH = re.compile(r"(?:un)?set_(jrh_lexer|then_multiple_subgoals)")
"""These words change how HOL Light's parser reads all that follows them."""


class Dialect(NamedTuple):
    """The last word that has set each of the parser's switches."""

    jrh_lexer: str = "set_jrh_lexer"
    then_multiple_subgoals: str = "set_then_multiple_subgoals"


class PlacedError(Exception):
    """An error in a text. `start` and `end` count bytes, and are -1 if it has no place."""

    def __init__(self, start: int | str, end: int | str, message: str) -> None:
        self.start, self.end = int(start), int(end)
        self.reason = _NOISE.sub("", message).strip()
        super().__init__(self.reason)


class Parser:
    """Its process starts with the first text."""

    def __init__(self, installation: Installation) -> None:
        self._installation, self._lock = installation, threading.Lock()
        self._child: Child | None = None
        self._dialect: Dialect | None = None

    def parse(self, text: bytes, dialect: Dialect) -> bytes:
        """Returns the marshalled syntax tree. Raises PlacedError."""
        with self._lock:
            if self._child is None:
                self._start()
            if dialect != self._dialect:
                self._ask(";; ".join((*dialect, "")).encode())
            self._dialect = None if SWITCH.search(text.decode("latin-1")) else dialect
            return self._ask(text + b"\n;;")

    def close(self) -> None:
        if self._child:
            self._child.end()
            self._stream.close()
            self._socket.close()
            self._child = self._dialect = None

    def _start(self) -> None:
        chain = Chain.empty(self._installation, is_native=True)
        command = [*chain.camlp5_command(), str(chain.camlp5_plugin("holist_parser.ml"))]
        self._socket, theirs = socket.socketpair()
        with theirs:
            self._child = Child(
                command,
                data_mb=2048,
                reads_its_output=True,
                env=self._installation.environment,
                stdout=theirs,
                stderr=subprocess.DEVNULL,
            )
        self._stream = self._socket.makefile("rb")
        if b"ready\n" not in self._stream:  # HOL Light's banner comes first.
            raise SetupError("HOL Light's parser does not start; `holist doctor` may say why")

    def _ask(self, text: bytes) -> bytes:
        try:
            self._socket.settimeout(_SECONDS_A_TEXT + _SECONDS_A_BYTE * len(text))
            self._socket.sendall(b"%d\n%s" % (len(text), text), socket.MSG_NOSIGNAL)
            kind, start, end, length = self._stream.readline().decode().split()
            payload = self._stream.read(int(length))
        except BaseException as error:
            self.close()
            if isinstance(error, OSError | ValueError):
                raise PlacedError(-1, -1, "HOL Light's parser cannot cope with it") from error
            raise
        if kind != "done":
            raise PlacedError(start, end, payload.decode(errors="replace"))
        return payload
