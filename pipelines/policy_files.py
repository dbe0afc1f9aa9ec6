"""The files that a policy of one's own is made of: its sources, and whatever it reads in Python.

Each worker records them in the campaign's folder, so that no campaign goes on with another
checkpoint or another version of the code.
"""

import functools
import os
import site
import sys
import sysconfig
from collections.abc import Collection
from pathlib import Path
from typing import Any

from hol_light import BadInputError
from holist_io import cache, checksums, formats, records, storage
from pipelines.campaign import Campaign

Digests = dict[str, str | None]
"""The keys are paths. A file that the policy itself writes is no input, and has None."""

_PACKAGES = ("holist_io", "hol_light", "deephol", "pipelines")
_opened: dict[str, bool] = {}
"""This says of each file that was opened since the last record whether it was written to."""


def recorded(campaign: Campaign) -> Digests:
    remedy = f"{formats.RESTORE}, or delete {campaign.folder} to begin it again"
    found: Digests = {}
    for file in storage.glob(f"{_folder(campaign)}/*.json"):
        for path, known in records.read(file, Digests, remedy).items():
            found[path] = found.get(path, known) and known
    return found


def changed(campaign: Campaign) -> list[str]:
    inputs = ((path, known) for path, known in recorded(campaign).items() if known)
    return [p for p, known in inputs if os.path.isfile(p) and checksums.of_file(p) != known]


def identity(campaign: Campaign) -> str | None:
    """Returns a digest of all the policy's files, or None for a policy of ours."""
    digests = sorted(filter(None, recorded(campaign).values()))
    return cache.digest(*digests) if digests else None


def forget(campaign: Campaign) -> None:
    storage.remove_folder(_folder(campaign))


class FileWatcher:
    """Records the files that this process reads. Make one just before the policy is made."""

    def __init__(self, campaign: Campaign, policy: str) -> None:
        self._campaign, self._policy = campaign, policy
        self._seen: set[tuple[str, bool]] = set()
        self._modules = 0
        _install_audit_hook()
        _opened.clear()

    def require_same(self, earlier: Collection[str]) -> None:
        """Refuses a policy, just made, whose files are not those of the campaign. `earlier` are
        the files that were recorded before this command began."""
        found = self._new()
        others = [path for path in found if earlier and found[path] and path not in earlier]
        written = [path for path in found if not found[path]]
        for path in (*others, *(p for p in changed(self._campaign) if p not in written)):
            raise BadInputError(
                f"{self._campaign.folder} was started with another version of {self._policy}"
                f" ({path} is new or has changed); give another --out"
            )
        self._write(found)

    def record(self) -> None:
        """Is called before each result is published, since a policy may load its parts late."""
        self._write(self._new())

    def _write(self, found: Digests) -> None:
        if found:
            storage.write_json(f"{_folder(self._campaign)}/{cache.digest(repr(found))}.json", found)

    def _new(self) -> Digests:
        files = {path: writes for path, writes in _opened.copy().items() if self._is_input(path)}
        if self._modules != len(sys.modules):
            self._modules = len(sys.modules)
            files = dict.fromkeys(self._sources(), False) | files
        new = sorted(row for row in set(files.items()) - self._seen if os.path.isfile(row[0]))
        self._seen.update(new)
        found = {path: None if writes else checksums.of_file(path) for path, writes in new}
        _opened.clear()
        return found

    def _is_input(self, path: str) -> bool:
        own_folder = f"{os.path.realpath(self._campaign.folder)}/"
        return not (_is_installed(path) or path.startswith(own_folder))

    def _sources(self) -> list[str]:
        """The policy's own package counts even where it is installed among the libraries."""
        package = self._policy.partition(":")[0].partition(".")[0]
        return [
            os.path.abspath(path)
            for name, module in sys.modules.copy().items()
            if isinstance(path := getattr(module, "__dict__", {}).get("__file__"), str)
            and (name.partition(".")[0] == package or not _is_installed(os.path.abspath(path)))
        ]


def _folder(campaign: Campaign) -> str:
    return f"{campaign.folder}/policy"


@functools.cache
def _install_audit_hook() -> None:
    def on_event(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and not isinstance(arguments[0], int):
            path = os.path.abspath(os.fsdecode(arguments[0]))
            _opened[path] = _opened.get(path, False) or bool(arguments[2] & os.O_ACCMODE)

    sys.addaudithook(on_event)


def _is_installed(path: str) -> bool:
    """Whether the file belongs to the system, to a library or to HOList."""
    return path.startswith(_installed_folders()) or "/__pycache__/" in path


@functools.cache
def _installed_folders() -> tuple[str, ...]:
    ours = (Path(__file__).parent.parent / package for package in _PACKAGES)
    python = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())
    return tuple(f"{f}/" for f in ("/dev", "/etc", "/proc", "/sys", cache.root(), *ours, *python))
