"""Reading the text files that users write, in UTF-8, UTF-16 or UTF-32 and with any line ends."""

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


class ByteText(NamedTuple):
    """A file as OCaml reads it, with one character for each byte, and its byte-order mark."""

    text: str
    mark: bytes

    def encoded(self, text: str) -> bytes:
        """Encodes another text in the way that this file was saved."""
        content, encoding = text.encode("latin-1"), _MARKS[self.mark]
        if encoding == "utf-8":
            return self.mark + content
        return self.mark + content.decode(errors="surrogatepass").encode(encoding, "surrogatepass")


def as_bytes(content: bytes) -> ByteText:
    """Takes off the byte-order mark, and turns UTF-16 and UTF-32 into UTF-8."""
    mark = next(filter(content.startswith, _MARKS))
    body = content[len(mark) :]
    try:
        if _MARKS[mark] != "utf-8":
            body = body.decode(_MARKS[mark], "surrogatepass").encode(errors="surrogatepass")
    except UnicodeDecodeError:
        return ByteText(content.decode("latin-1"), b"")
    return ByteText(body.decode("latin-1"), mark)


def decode(content: bytes, name: str) -> str:
    """Decodes UTF-8, or what a byte-order mark says, and makes every line end a newline."""
    return checked(decode_loosely(content), name)


def decode_loosely(content: bytes) -> str:
    """Like `decode`, but each byte that is no part of a character becomes a lone surrogate."""
    text = as_bytes(content).text.encode("latin-1").decode(errors="surrogateescape")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def checked(text: str, name: str) -> str:
    """Returns the text, unless it is binary or has lone surrogates."""
    advice = "save it as UTF-8"
    if "\0" in text:
        raise BadInputError(f"{name} is binary, or UTF-16 without a byte-order mark; {advice}")
    try:
        text.encode()
    except UnicodeEncodeError as error:
        line = text.count("\n", 0, error.start) + 1
        raise BadInputError(f"{name}, line {line}: not Unicode text; {advice}") from error
    return text


def read_bytes(path: Path | str) -> bytes:
    try:
        return storage.read(str(path))
    except OSError as error:
        raise BadInputError(f"cannot read {path}: {error.strerror}") from error


def read_text(path: Path) -> str:
    return decode(read_bytes(path), str(path))
