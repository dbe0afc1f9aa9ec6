"""What `make setup` and `make image` install, and where they refuse."""

import os
import re
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from tests.conftest import ROOT
from tests.hol_light.test_installations import make_hol_light

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PYTHONS = list(SpecifierSet(PROJECT["requires-python"]).filter(f"3.{n}" for n in range(8, 20)))


def locked(python):
    environment = {"python_version": python, "python_full_version": f"{python}.0"}
    pins = map(Requirement, (ROOT / "requirements" / "lock.txt").read_text().splitlines())
    return {
        pin.name: str(pin.specifier).removeprefix("==")
        for pin in pins
        if not pin.marker or pin.marker.evaluate(environment)
    }


def stub(folder, name, line):
    (folder / name).write_text(f"#!/bin/sh\n{line}\n")
    (folder / name).chmod(0o755)


def test_each_python_has_a_lock_that_lies_within_our_ranges():
    assert PYTHONS == ["3.11", "3.12", "3.13"]
    extras = (line for lines in PROJECT["optional-dependencies"].values() for line in lines)
    wanted = [Requirement(line.lower()) for line in (*PROJECT["dependencies"], *extras)]
    for versions in map(locked, PYTHONS):
        assert [r for r in wanted if versions[r.name] not in r.specifier] == []
        assert [name for name in versions if name.startswith("nvidia")] == []
    # These have no release that serves every Python.
    for name in ("ml-metadata", "google-apitools"):
        assert locked("3.11")[name] != locked("3.13")[name]


def test_no_dependency_admits_every_later_release():
    assert [r for r in map(Requirement, PROJECT["dependencies"]) if "9999" in r.specifier] == []


def test_the_image_has_the_only_beam_that_pip_can_install():
    (version,) = re.findall(r"_sdk:(\S+)", (ROOT / "Dockerfile").read_text())
    assert f"apache-beam=={version}" in PROJECT["dependencies"]


@pytest.mark.parametrize(
    ("python", "glibc", "machine", "complaint"),
    [
        ("3.10", "2.36", "x86_64", "is Python 3.10, and HOList needs 3.11, 3.12 or 3.13"),
        ("3.14", "2.41", "x86_64", "is Python 3.14"),
        ("3.13", "2.36", "x86_64", "needs glibc 2.39, and this system has glibc 2.36"),
        ("3.11", "2.36", "aarch64", "this is Linux aarch64"),
        ("3.11", "2.36", "x86_64", None),
        ("3.12", "2.39", "x86_64", None),
        ("3.13", "2.41", "x86_64", None),
    ],
)
def test_setup_refuses_before_it_installs_anything(tmp_path, python, glibc, machine, complaint):
    (tmp_path / "requirements").mkdir()
    for name in ("Makefile", "requirements/python.sh"):
        (tmp_path / name).symlink_to(ROOT / name)
    stub(tmp_path, "requirements/system.sh", "touch installing")
    stub(tmp_path, "python3", f"echo {python}")
    stub(tmp_path, "getconf", f"echo glibc {glibc}")
    stub(tmp_path, "uname", f"echo Linux {machine}")
    environment = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    done = subprocess.run(
        ["make", "system"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    if complaint:
        assert done.returncode and complaint in done.stderr
    assert (tmp_path / "installing").exists() == (complaint is None)


def test_the_image_gets_this_python_and_the_hol_light_in_use(tmp_path):
    stub(tmp_path, "docker", 'echo "$@"')
    home = make_hol_light(tmp_path / "checkout")
    environment = os.environ | {
        "PATH": f"{tmp_path}:{os.environ['PATH']}",
        "HOLLIGHT_DIR": str(home),
    }
    command = ["make", "--silent", "image", "IMAGE=worker"]
    options = subprocess.check_output(command, cwd=ROOT, env=environment, text=True).split()
    assert f"--build-context=hol-light={home}" in options
    assert f"--build-arg=PYTHON=3.{sys.version_info.minor}" in options
