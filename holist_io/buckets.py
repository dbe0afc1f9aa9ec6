"""Cloud Storage, through gcsfs. A folder there is only the start of some objects' names.

A missing object is a FileNotFoundError, a missing bucket bad input, and anything else a broken
set-up. gcsfs works in a thread of its own, so a caller that waits can always be interrupted.
"""

import asyncio
import contextlib
import errno
import functools
import json
import logging
import os
import re
import uuid
from collections.abc import Callable, Coroutine
from concurrent import futures
from typing import Any

import aiohttp
import gcsfs.core
import google.auth.exceptions

from holist_io.errors import BadInputError, SetupError

PATIENCE = 20.0
"""Seconds. A call that takes longer goes on only while the bucket answers another within them."""
# gcsfs would take these characters for wildcards or a generation.
_URL = re.compile(r"gs://([a-z0-9][a-z0-9._-]*)(?:/([^*?\[#\r\n]*))?")
_Call = Callable[[Any], Coroutine[Any, Any, Any]]


def exists(path: str) -> bool:
    return not _parts(path)[1] or bool(_run(path, lambda files: files._exists(path)))


def names_in(folder: str) -> list[str]:
    """Of its files and folders."""
    inside = folder.removeprefix("gs://").rstrip("/") + "/"
    with contextlib.suppress(FileNotFoundError):
        found = _run(folder, lambda files: files._ls(folder))
        return [path.removeprefix(inside).rstrip("/") for path in found if path.startswith(inside)]
    return []


def files_under(folder: str) -> list[str]:
    found = (f"gs://{path}" for path in _run(folder, lambda files: files._find(folder)))
    return [path for path in found if path.startswith(folder.rstrip("/") + "/")]


def read(path: str) -> bytes:
    return bytes(_run(path, lambda files: files._cat_file(path)))


def write(path: str, content: bytes) -> None:
    """An object appears whole, when its upload ends."""
    try:
        _run(path, lambda files: files._pipe_file(path, content))
    except FileNotFoundError:
        raise _missing(_parts(path)[0]) from None


def remove(*paths: str) -> None:
    if paths:
        with contextlib.suppress(FileNotFoundError):
            _run(paths[0], lambda files: files._rm(list(paths)))


def generation_of(path: str) -> int:
    """It changes with every write, and is 0 where there is no object."""
    with contextlib.suppress(FileNotFoundError):
        return int(_run(path, lambda files: files._info(path))["generation"])
    return 0


def write_over(path: str, generation: int, text: str, seconds: float | None = None) -> int:
    """Writes only over that generation, or raises FileExistsError. Returns the new one."""
    (bucket, name), boundary = _parts(path), uuid.uuid4().hex
    parts = (json.dumps({"name": name}), text)
    body = "".join(f"--{boundary}\r\nContent-Type: application/json\r\n\r\n{p}\r\n" for p in parts)

    def upload(files: Any) -> Any:
        request = files._call(
            "POST",
            f"{files._location}/upload/storage/v1/b/{bucket}/o",
            uploadType="multipart",
            ifGenerationMatch=str(generation),
            headers={"Content-Type": f"multipart/related; boundary={boundary}"},
            data=f"{body}--{boundary}--".encode(),
            json_out=True,
        )
        return asyncio.wait_for(request, seconds)

    return int(_run(path, upload)["generation"])


def _parts(path: str) -> tuple[str, str]:
    if not (found := _URL.fullmatch(path)):
        raise BadInputError(f"{path} is not of the form gs://BUCKET/PATH, without any of *?[#")
    _require(found[1])
    return found[1], found[2] or ""


def _run(path: str, call: _Call) -> Any:
    bucket, pending = _parts(path)[0], _started(call)
    try:
        while not futures.wait([pending], PATIENCE).done:
            _probe(bucket)
        return pending.result()
    except FileNotFoundError:
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), path) from None
    except (FileExistsError, BadInputError, SetupError):
        raise
    except Exception as error:
        raise _broken(bucket, error) from error
    finally:
        pending.cancel()


def _probe(bucket: str) -> None:
    """Listing is the least that a user of the bucket may do."""
    pending = _started(lambda files: files._call("GET", "b/{}/o", bucket, maxResults=1))
    try:
        pending.result(PATIENCE)
    except FileNotFoundError:
        raise _missing(bucket) from None
    except Exception as error:
        raise _broken(bucket, error) from error
    finally:
        pending.cancel()


_require = functools.cache(_probe)


def _missing(bucket: str) -> Exception:
    return BadInputError(f"the bucket gs://{bucket} does not exist")


def _broken(bucket: str, error: Exception) -> Exception:
    said = " ".join(str(error).split())[:300] or "it does not answer"
    if getattr(error, "code", None) == 401 or said.startswith("Forbidden"):
        advice = "run `gcloud auth application-default login`, or ask its owner"
        return SetupError(f"access to the bucket gs://{bucket} is denied ({said}): {advice}")
    return SetupError(f"cannot reach the bucket gs://{bucket}: {said}")


def _started(call: _Call) -> "futures.Future[Any]":
    files = _files(os.getpid())
    return asyncio.run_coroutine_threadsafe(call(files), files.loop)


@functools.cache
def _files(process: int) -> Any:
    """Not the package's GCSFileSystem, which asks a second service what kind each bucket is."""
    logging.getLogger("gcsfs").setLevel(logging.CRITICAL)  # It logs what it then raises.
    connect = functools.partial(
        gcsfs.core.GCSFileSystem,
        use_listings_cache=False,
        skip_instance_cache=True,
        requests_timeout=aiohttp.ClientTimeout(sock_connect=PATIENCE, sock_read=3 * PATIENCE),
    )
    if not os.environ.get("STORAGE_EMULATOR_HOST"):
        with contextlib.suppress(google.auth.exceptions.GoogleAuthError, ValueError):
            return connect(token="google_default")
    return connect(token="anon")
