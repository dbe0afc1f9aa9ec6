"""Cloud Storage, through Google's client. A folder there is only the start of some objects' names.

A missing object is a FileNotFoundError, a missing bucket bad input, and anything else a broken
set-up. Nothing outside the given path is listed, so a role that is limited to a folder is enough.
"""

import contextlib
import errno
import functools
import os
import re
from collections.abc import Iterator
from multiprocessing.pool import ThreadPool
from typing import Any

from google.api_core import exceptions
from google.auth import exceptions as auth_exceptions
from google.cloud.storage import Client
from google.cloud.storage.retry import DEFAULT_RETRY

from holist_io.errors import BadInputError, SetupError

LOGIN_ADVICE = "run `gcloud auth application-default login`"
# A request may be silent for 12 s. One that fails is tried again until 20 s have passed.
_LIMITS = {"timeout": 12.0, "retry": DEFAULT_RETRY.with_delay(0.5, 4.0).with_timeout(20.0)}
_UPLOAD_CHUNK_BYTES = 8 << 20
_REMOVING_THREADS = 8
# Beam and Google's tools would take these characters for wildcards or a generation.
_URL = re.compile(r"gs://([a-z0-9][a-z0-9._-]*)(?:/([^*?\[#\r\n]*))?")


def exists(path: str) -> bool:
    """Whether it is a file, a folder that holds one, or the bucket itself."""
    with _located(path) as (bucket, name):
        # A role for the folder `a/` may not ask about an object `a`, so the listing decides.
        with contextlib.suppress(exceptions.Forbidden):
            if name and bucket.blob(name).exists(**_LIMITS):
                return True
        return bool(_names_under(bucket, name, max_results=1)) or not name


def names_in(folder: str) -> list[str]:
    """Lists the names of the files and folders directly inside a folder, sorted."""
    with _located(folder) as (bucket, name):
        found = _names_under(bucket, name, delimiter="/")
    return sorted({inner.removeprefix(_prefix(name)).rstrip("/") for inner in found} - {""})


def files_under(folder: str) -> list[str]:
    with _located(folder) as (bucket, name):
        return [f"gs://{bucket.name}/{inner}" for inner in _names_under(bucket, name)]


def sizes_under(path: str) -> dict[str, int]:
    with _located(path) as (bucket, name):
        blobs = bucket.list_blobs(prefix=_prefix(name), **_LIMITS)
        return {f"gs://{bucket.name}/{blob.name}": blob.size for blob in blobs}


def read(path: str) -> bytes:
    with _located(path) as (bucket, name):
        with contextlib.suppress(exceptions.NotFound):
            if name:
                return bytes(bucket.blob(name).download_as_bytes(**_LIMITS))
        with contextlib.suppress(exceptions.Forbidden):
            _names_under(bucket, name, max_results=1)  # This fails if the bucket is missing too.
    raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), path)


def write(path: str, content: bytes) -> None:
    """Uploads the content. An object appears only when its upload has ended."""
    with _located(path) as (bucket, name):
        blob = bucket.blob(name, chunk_size=_UPLOAD_CHUNK_BYTES)
        blob.upload_from_string(content, "application/octet-stream", **_LIMITS)


def remove(*paths: str) -> None:
    with ThreadPool(_REMOVING_THREADS) as threads:  # Ctrl-C does not wait for this pool's threads.
        threads.map(_remove, paths, chunksize=1)


def generation_of(path: str) -> int:
    """Returns a number that changes with every write, or 0 if there is no such object."""
    with _located(path) as (bucket, name):
        blob = bucket.get_blob(name, **_LIMITS)
    return int(blob.generation) if blob else 0


def write_over(path: str, generation: int, text: str, seconds: float | None = None) -> int:
    """Writes only over that generation, or raises FileExistsError. Returns the new one.

    With `seconds`, it gives up after about that long.
    """
    limits = _LIMITS
    if seconds:
        limits = {"timeout": seconds, "retry": _LIMITS["retry"].with_timeout(seconds)}
    with _located(path) as (bucket, name), contextlib.suppress(exceptions.PreconditionFailed):
        blob = bucket.blob(name)
        blob.upload_from_string(text, "application/json", if_generation_match=generation, **limits)
        return int(blob.generation)
    raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), path)


def is_login_error(error: BaseException) -> bool:
    """Whether the error means that the login is missing or invalid, unlike a network failure."""
    if isinstance(error, auth_exceptions.GoogleAuthError):
        return not (error.retryable or isinstance(error, auth_exceptions.TransportError))
    return isinstance(error, exceptions.Unauthorized)


def _remove(path: str) -> None:
    with _located(path) as (bucket, name), contextlib.suppress(exceptions.NotFound):
        bucket.delete_blob(name, **_LIMITS)


def _names_under(bucket: Any, folder: str, **options: Any) -> list[str]:
    """Lists the full names of objects, and with a delimiter those of folders too."""
    listing = bucket.list_blobs(prefix=_prefix(folder), **options, **_LIMITS)
    return [blob.name for blob in listing] + list(listing.prefixes)


def _prefix(folder: str) -> str:
    return f"{folder.rstrip('/')}/" if folder else ""


@contextlib.contextmanager
def _located(path: str) -> Iterator[tuple[Any, str]]:
    """Yields the path's bucket and object name, and turns the client's errors into ours."""
    if not (found := _URL.fullmatch(path)):
        raise BadInputError(f"{path} is not of the form gs://BUCKET/PATH, without any of *?[#")
    try:
        yield _client(os.getpid()).bucket(found[1]), found[2] or ""
    except Exception as error:
        raise _explained(error, f"gs://{found[1]}", path) from error


def _explained(error: Exception, bucket: str, path: str) -> Exception:
    if isinstance(error, exceptions.RetryError):
        error = error.cause
    message = " ".join(str(error).split())[:300]
    if isinstance(error, exceptions.NotFound):
        return BadInputError(f"the bucket {bucket} does not exist")
    if is_login_error(error):
        cause = f"the login is missing or has expired ({message})"
        return SetupError(f"access to the bucket {bucket} is denied, as {cause}: {LOGIN_ADVICE}")
    if isinstance(error, exceptions.Forbidden):
        advice = f"ask its owner for access to {path}, or {LOGIN_ADVICE}"
        return SetupError(f"access to the bucket {bucket} is denied ({message}): {advice}")
    return SetupError(f"cannot reach the bucket {bucket}: {message}")


@functools.cache
def _client(process: int) -> Any:
    """Each process has its own, since a fork must not share connections with its parent."""
    # For its traces, the client would ask about the bucket itself after every missing object.
    os.environ.setdefault("DISABLE_GCS_PYTHON_CLIENT_OTEL_BUCKET_METADATA", "true")
    if emulator := os.environ.get("STORAGE_EMULATOR_HOST"):
        address = emulator if "://" in emulator else f"http://{emulator}"
        return Client(project=None, client_options={"api_endpoint": address})
    try:
        return Client(project=None)
    except auth_exceptions.DefaultCredentialsError:
        if os.environ.get("GOOGLE_APPLICATION_CREDENTIALS"):
            raise
        return Client.create_anonymous_client()  # A public bucket needs no login.
