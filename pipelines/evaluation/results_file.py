"""A finished campaign as a results file, which has no statement and no path of this machine."""

import contextlib
import importlib.metadata
import os
import platform
import re
import subprocess
from pathlib import Path

from hol_light import BadInputError
from hol_light.checker import results
from hol_light.native import installation
from holist_io import storage
from pipelines import policy_files
from pipelines.beam.options import CHECKOUT
from pipelines.campaign import Campaign


def publish(campaign: Campaign) -> str:
    """Writes the campaign's results file, and returns its path. A file that is whole is kept, so
    that it names the code and the machine that finished the work."""
    path, rows = _path(campaign), rows_of(campaign)
    with contextlib.suppress(FileNotFoundError, UnicodeError, BadInputError):
        if list(results.decode(storage.read(path).decode(), path).rows.values()) == rows:
            return path
    storage.write(path, results.encode(_header(campaign), rows))
    return path


def is_published(campaign: Campaign) -> bool:
    return storage.exists(_path(campaign))


def rows_of(campaign: Campaign) -> list[results.Row]:
    proofs = {log.fingerprint: log.proof() for log in campaign.proofs()}
    steps = {task: list(map(str, proof.tactics())) for task, proof in proofs.items() if proof}
    return [
        results.Row(o.fingerprint, round(o.seconds, 3), steps.get(o.fingerprint))
        for o in campaign.outcomes()
    ]


def origin(corpus: str) -> dict[str, object]:
    name = corpus.rstrip("/").rpartition("/")[2]
    return {"commit": commit(), "corpus": name, "machine": machine()}


def machine() -> str:
    named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    processor, cores = named[1] if named else platform.machine(), len(os.sched_getaffinity(0))
    return f"{processor}, {cores} cores, OCaml {installation.find().ocaml_version}"


def commit() -> str:
    """Returns the checkout's commit, or the release's version outside a checkout."""
    if (CHECKOUT / ".git").exists():
        command = ["git", "describe", "--always", "--dirty", "--abbrev=12", "--exclude=*"]
        with contextlib.suppress(OSError, subprocess.CalledProcessError):
            return subprocess.check_output(command, cwd=CHECKOUT, text=True).strip()
    return importlib.metadata.version("holist")


def _path(campaign: Campaign) -> str:
    return f"{campaign.folder}/results.jsonl"


def _header(campaign: Campaign) -> dict[str, object]:
    record = campaign.record()
    search = record["search"]
    unit = "effort" if search["effort"] else "time_limit"
    return origin(record["corpus"]) | {
        "corpus_identity": record["corpus_identity"],
        "model": record["model"],
        "policy": record["policy"],
        "policy_files": policy_files.identity(campaign),
        "protocol": record["protocol"],
        "tactics": search["tactics"],
        "budget": {unit: search[unit]},
        "seed": record["seed"],
    }
