"""Gzipped TFRecord files: each record is its length, a checksum of that, itself and a checksum."""

import gzip
import io
import struct
import zlib
from collections.abc import Iterable, Iterator

import google_crc32c

from holist_io import formats, storage

_LENGTH, _CHECKSUM = struct.Struct("<Q"), struct.Struct("<I")
_REMEDY = f"{formats.RESTORE}, or delete it to go on without its examples"


def write(path: str, records: Iterable[bytes]) -> None:
    content = io.BytesIO()
    with gzip.GzipFile(fileobj=content, mode="wb", compresslevel=4, mtime=0) as file:
        for record in records:
            length = _LENGTH.pack(len(record))
            file.write(b"".join((length, _checksum(length), record, _checksum(record))))
    storage.write(path, content.getvalue())


def read(path: str) -> Iterator[bytes]:
    def checked(size: int) -> bytes:
        part = file.read(size)
        if file.read(_CHECKSUM.size) != _checksum(part):
            raise formats.damaged(path, "a checksum is wrong", _REMEDY)
        return part

    if not (content := storage.read(path)):
        raise formats.damaged(path, "it is empty", _REMEDY)
    with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
        try:
            while file.peek(1):
                yield checked(*_LENGTH.unpack(checked(_LENGTH.size)))
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise formats.damaged(path, error, _REMEDY) from error


def _checksum(content: bytes) -> bytes:
    crc = google_crc32c.value(content)
    return _CHECKSUM.pack(((crc >> 15 | crc << 17) + 0xA282EAD8) & 0xFFFFFFFF)
