"""Files of proof logs. They are read and written as bytes, so they can live in a bucket.

Ours are Zstandard streams of records, each a little-endian 32-bit length and a message: first
a ProofFileHeader, then ProofLogs. The original's are text, one ProofLog a line.
"""

import gzip
import io
import struct
import zlib
from collections.abc import Container, Iterable, Iterator

import zstandard
from google.protobuf import text_format
from google.protobuf.message import DecodeError, Message

from hol_light.proofs import messages
from hol_light.proofs.log import ProofLog
from hol_light.protos import proof_log_pb2 as pb
from holist_io import formats, text_files
from holist_io.errors import BadInputError

FORMAT_VERSION = 2
"""It differs from 1 only in steps that are texts, so a file without any is written as 1."""
SUFFIX = ".proofs"
_LENGTH = struct.Struct("<I")
GZIP_MARK = b"\x1f\x8b"
_CUT_SHORT = "it is cut short, or is not a file of proof logs"


def header(corpus: str = "", has_texts: bool = False) -> bytes:
    """What a file starts with. Any number of `record`s may follow."""
    return _frame(
        pb.ProofFileHeader(format_version=FORMAT_VERSION if has_texts else 1, corpus=corpus)
    )


def record(log: ProofLog) -> bytes:
    return _frame(messages.to_message(log))


def encode(logs: Iterable[ProofLog], corpus: str = "") -> bytes:
    records, has_texts = [], False
    for log in logs:
        records.append(record(log))
        has_texts = has_texts or log.has_texts
    return b"".join((header(corpus, has_texts), *records))


def decode(
    content: bytes, name: str, theorems: Container[int] | None = None, remedy: str = formats.RESTORE
) -> Iterator[ProofLog]:
    """The logs in a file of either kind, or those of `theorems`. `name` and `remedy` are for the
    message about a file that is damaged."""
    if zstandard.FRAME_HEADER.startswith(content):  # Or it would pass for text without a log.
        raise formats.damaged(name, _CUT_SHORT, remedy)
    if not content.startswith(zstandard.FRAME_HEADER):
        logs = _decode_text(content, name)
        yield from (log for log in logs if theorems is None or log.fingerprint in theorems)
        return
    records = _records(content, name, remedy)
    try:
        _read_header(next(records), name)
        for body in records:
            message = pb.ProofLog.FromString(body)
            if theorems is None or message.theorem_in_database.fingerprint in theorems:
                require_known_fields(message, name)
                yield messages.from_message(message)
    except DecodeError as error:
        raise formats.damaged(name, error, remedy) from error


def require_known_fields(message: Message, name: object) -> None:
    """What a reader drops unseen, such as an axiom behind a theorem, could change a verdict."""
    size = message.ByteSize()
    message.DiscardUnknownFields()
    if message.ByteSize() != size:
        raise formats.too_new(name, "its format has fields that are unknown here")


def corpus_of(content: bytes, name: str) -> str:
    """Where the file says that its corpus is, if it says."""
    if not content.startswith(zstandard.FRAME_HEADER):
        return ""
    return _read_header(next(_records(content, name, formats.RESTORE)), name).corpus


def _frame(message: pb.ProofLog | pb.ProofFileHeader) -> bytes:
    body = message.SerializeToString()
    compressor = zstandard.ZstdCompressor(level=3, write_checksum=True)
    return compressor.compress(_LENGTH.pack(len(body)) + body)


def _records(content: bytes, name: str, remedy: str) -> Iterator[bytes]:
    """Each record is a frame of its own, so a file that is cut short shows it."""
    source, unread = io.BytesIO(content), b""
    decompressor = zstandard.ZstdDecompressor()
    while unread := unread or source.read(1 << 16):
        frame, pieces = decompressor.decompressobj(), []
        try:
            while unread:
                pieces.append(frame.decompress(unread))
                unread = b"" if frame.eof else source.read(1 << 16)
        except zstandard.ZstdError as error:
            raise formats.damaged(name, error, remedy) from error
        body = b"".join(pieces)
        if not frame.eof or body[: _LENGTH.size] != _LENGTH.pack(max(len(body) - _LENGTH.size, 0)):
            raise formats.damaged(name, _CUT_SHORT, remedy)
        yield body[_LENGTH.size :]
        unread = frame.unused_data


def _read_header(body: bytes, name: str) -> pb.ProofFileHeader:
    found = pb.ProofFileHeader.FromString(body)
    formats.require_readable(name, found.format_version, FORMAT_VERSION)
    require_known_fields(found, name)
    return found


def _decode_text(content: bytes, name: str) -> Iterator[ProofLog]:
    if content.startswith(GZIP_MARK):
        try:
            content = gzip.decompress(content)
        except (OSError, EOFError, zlib.error) as error:
            raise formats.damaged(name, error) from error
    for number, line in enumerate(text_files.decode(content, name).split("\n"), start=1):
        if line.strip():
            try:
                message = text_format.Parse(line, pb.ProofLog(), allow_unknown_field=True)
                yield messages.from_message(message)
            except (text_format.ParseError, BadInputError) as error:
                raise BadInputError(
                    f"{name}, line {number}: not a proof log: {str(error)[:200]}"
                ) from error
