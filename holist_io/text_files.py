"""Text as people save it."""

import codecs
from pathlib import Path
from typing import NamedTuple

from holist_io import storage
from holist_io.errors import BadInputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
    b"": "utf-8",
}


class Bytes(NamedTuple):
    """A file as OCaml reads it: a character for each byte, whatever that means."""

    text: str
    mark: bytes

    def encoded(self, text: str) -> bytes:
        """What a file saved in the same way would hold for another text."""
        content, encoding = text.encode("latin-1"), _MARKS[self.mark]
        if encoding == "utf-8":
            return self.mark + content
        return self.mark + content.decode(errors="surrogatepass").encode(encoding, "surrogatepass")


def as_bytes(content: bytes) -> Bytes:
    """Without its byte-order mark. UTF-16 and UTF-32 become UTF-8."""
    mark = next(filter(content.startswith, _MARKS))
    body = content[len(mark) :]
    try:
        if _MARKS[mark] != "utf-8":
            body = body.decode(_MARKS[mark], "surrogatepass").encode(errors="surrogatepass")
    except UnicodeDecodeError:
        return Bytes(content.decode("latin-1"), b"")
    return Bytes(body.decode("latin-1"), mark)


def decode(content: bytes, name: str) -> str:
    """UTF-8, or what a byte-order mark says, with any kind of line end made a newline."""
    return checked(decode_loosely(content), name)


def decode_loosely(content: bytes) -> str:
    """`decode`, with a lone surrogate for each byte that is no part of a character."""
    text = as_bytes(content).text.encode("latin-1").decode(errors="surrogateescape")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def checked(text: str, name: str) -> str:
    if "\0" in text:
        raise BadInputError(
            f"{name} is binary, or UTF-16 without a byte-order mark; save it as UTF-8"
        )
    try:
        text.encode()
    except UnicodeEncodeError as error:
        line = text.count("\n", 0, error.start) + 1
        raise BadInputError(f"{name}, line {line}: not Unicode text; save it as UTF-8") from error
    return text


def read_bytes(path: Path | str) -> bytes:
    try:
        return storage.read(str(path))
    except OSError as error:
        raise BadInputError(f"cannot read {path}: {error.strerror}") from error


def read_text(path: Path) -> str:
    return decode(read_bytes(path), str(path))
