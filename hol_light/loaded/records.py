"""What each step of a load came to, kept in the cache under a key that covers all before it."""

import contextlib
import json
import sqlite3
import threading
from collections.abc import Iterator
from typing import Any

import zstandard

from holist_io.cache import working_folder
from holist_io.errors import SetupError


class DamagedRecordsError(SetupError):
    """The records have been deleted, so another try starts afresh."""


class Records:
    """A table of compressed values with checksums, which any number of processes may share."""

    def __init__(self, program_key: str) -> None:
        self._path = working_folder("libraries", program_key) / "records.sqlite"
        self._lock = threading.Lock()
        self._database: sqlite3.Connection | None = None
        self._compressor = zstandard.ZstdCompressor(level=1, write_checksum=True)
        self._decompressor = zstandard.ZstdDecompressor()

    def get(self, key: str) -> bytes | None:
        with self._opened() as database:
            row = database.execute("SELECT value FROM records WHERE key = ?", (key,)).fetchone()
            return self._decompressor.decompress(row[0]) if row else None

    def require(self, key: str) -> bytes:
        if (value := self.get(key)) is None:
            raise self._discarded("a record is missing")
        return value

    def get_json(self, key: str) -> Any:
        return json.loads(self.get(key) or "null")

    def put(self, values: dict[str, bytes]) -> None:
        """Stores all of them or none."""
        with self._opened() as database, database:
            rows = [(key, self._compressor.compress(value)) for key, value in values.items()]
            database.executemany("INSERT OR REPLACE INTO records VALUES (?, ?)", rows)

    def delete(self, *keys: str) -> None:
        with self._opened() as database, database:
            database.executemany("DELETE FROM records WHERE key = ?", zip(keys))

    def close(self) -> None:
        if self._database:
            self._database.close()
            self._database = None

    @contextlib.contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        with self._lock:
            try:
                if self._database is None:
                    self._database = sqlite3.connect(
                        self._path, timeout=600, check_same_thread=False
                    )
                    self._database.executescript(
                        "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;"
                        " CREATE TABLE IF NOT EXISTS records (key TEXT PRIMARY KEY, value BLOB)"
                    )
                yield self._database
            except sqlite3.OperationalError as error:
                raise SetupError(f"cannot use {self._path}: {error}") from error
            except (sqlite3.DatabaseError, zstandard.ZstdError) as error:
                raise self._discarded(error) from error

    def _discarded(self, cause: object) -> DamagedRecordsError:
        self.close()
        for path in self._path.parent.glob(f"{self._path.name}*"):
            path.unlink(missing_ok=True)
        message = f"{self._path} was damaged ({cause}) and is deleted; run the command again"
        return DamagedRecordsError(message)
