"""The Dockerfile's steps, run without Docker in a new Debian root, and then a job in that root.

A registry is not needed: Debian's own Python stands for the base image. This takes many minutes and
the package mirrors, so only `make test-image` runs it.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.conftest import ROOT

pytestmark = pytest.mark.skipif(not os.environ.get("TEST_IMAGE"), reason="see `make test-image`")
# What tells this machine's apt and pip where their mirrors are.
MIRRORS = ("/etc/apt", "/etc/pip.conf", "/etc/ssl/certs", "/etc/resolv.conf", "/etc/hosts")


def instructions():
    """Those of the last stage, each as its keyword and the rest."""
    text = re.sub(r"(?m)^#.*\n", "", (ROOT / "Dockerfile").read_text()).replace("\\\n", " ")
    return [line.split(" ", 1) for line in text.rpartition("\nFROM ")[2].splitlines()[1:] if line]


def test_the_steps_make_a_root_in_which_a_job_runs(tmp_path):
    root, release = tmp_path / "root", re.search(r"DEBIAN=(\w+)", (ROOT / "Dockerfile").read_text())
    base = "--include=python3-venv,python3-dev,ca-certificates"
    subprocess.run(["debootstrap", "--variant=minbase", base, release[1], root], check=True)
    for path in filter(Path.exists, map(Path, MIRRORS)):
        subprocess.run(["cp", "-rL", "--remove-destination", "--parents", path, root], check=True)
    kept = re.compile(r"PIP_\w+|\w+_proxy|SSL_CERT_FILE|REQUESTS_CA_BUNDLE", re.IGNORECASE)
    environment = {name: value for name, value in os.environ.items() if kept.fullmatch(name)}
    environment |= {"PATH": "/opt/python/bin:/usr/sbin:/usr/bin", "HOME": "/root"}

    def run(script, **options):
        mounts = 'mount -t proc none "$1/proc" && mount --rbind /dev "$1/dev"'
        inside = f'{mounts} && exec chroot "$1" sh -ec "$2"'
        command = ["unshare", "--mount", "sh", "-c", inside, "-", root, script]
        return subprocess.run(command, env=environment, check=True, text=True, **options).stdout

    run("python3 -m venv /opt/python && mkdir /mnt/hol-light")
    for keyword, rest in instructions():
        if keyword == "ENV":
            environment.update(word.split("=", 1) for word in shlex.split(rest))
        elif keyword == "RUN":
            run(re.sub(r"^--mount=\S+", "", rest))
        elif keyword == "COPY" and not rest.startswith("--from"):
            left_out = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info")
            shutil.copytree(ROOT, f"{root}{rest.split()[1]}", ignore=left_out)
    printed = run(
        "holist corpus build /opt/holist/source/tests/data/toy.ml --out /tmp/toy >&2\n"
        "holist evaluate /tmp/toy --policy meson --effort 0.5 --out /tmp/out --json",
        stdout=subprocess.PIPE,
    )
    figures = json.loads(printed)
    assert figures["attempted"] > 0 == figures["errors"]
