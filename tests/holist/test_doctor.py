import json
import os
import shutil

import pytest

from hol_light.native import installation

pytestmark = pytest.mark.slow


def checks(holist, **variables):
    done = holist("doctor", "--json", env=os.environ | variables)
    return done.returncode, {c["subject"]: c for c in json.loads(done.stdout)["checks"]}


def test_a_whole_installation(holist):
    code, found = checks(holist)
    del found["GPU"]  # `make setup` installs no CUDA, whatever the machine has.
    assert (code, {check["state"] for check in found.values()}) == (0, {"ok"})


@pytest.mark.parametrize(
    ("driver", "seen", "state", "detail"),
    [
        (None, None, "ok", "training uses the CPU"),
        ("echo Card", 1, "ok", "Card; TensorFlow sees 1"),
        ("echo Card", 0, "optional", 'pip install ".[gpu]"'),
        ("echo version mismatch; exit 18", None, "optional", "nvidia-smi failed: version mismatch"),
    ],
)
def test_what_is_said_of_a_gpu(holist, tmp_path, monkeypatch, driver, seen, state, detail):
    if driver:
        (tmp_path / "nvidia-smi").write_text(f"#!/bin/sh\n{driver}\n")
        (tmp_path / "nvidia-smi").chmod(0o755)
    (tmp_path / "tensorflow.py").write_text(
        f"class config:\n    def list_physical_devices(kind): return [kind] * {seen}"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    found = checks(holist, PATH=str(tmp_path))[1]["GPU"]
    assert (found["state"], detail in found["detail"]) == (state, True), found


def test_each_fault_comes_with_its_remedy(holist):
    code, found = checks(holist, PATH="", HOLIST_CACHE="/dev/null/cache")
    broken = {name: check["detail"] for name, check in found.items() if check["state"] == "broken"}
    assert (code, list(broken)) == (3, ["HOL Light", "C compiler", "cache"])
    assert "apt-get install hol-light" in broken["HOL Light"]
    assert "HOLIST_CACHE" in broken["cache"]


@pytest.fixture
def elsewhere(tmp_path):
    home = installation.find().directory
    for path in (*home.glob("*.ml"), home / "pa_j.cmo"):
        shutil.copy(path, tmp_path)
    return tmp_path


def test_hollight_dir_selects_another(holist, elsewhere):
    code, found = checks(holist, HOLLIGHT_DIR=str(elsewhere))
    assert code == 0 and str(elsewhere) in found["HOL Light"]["detail"]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda home: (home / "hol.ml").write_text('let hol_version = "1.0";;'), "version is 1.0"),
        (lambda home: (home / "metis.ml").unlink(), "it has no metis.ml"),
    ],
)
def test_an_unsupported_version_is_refused(holist, elsewhere, damage, cause):
    damage(elsewhere)
    done = holist("prove", "T", env=os.environ | {"HOLLIGHT_DIR": str(elsewhere)})
    assert done.returncode == 3
    assert "is not supported" in done.stderr and cause in done.stderr
