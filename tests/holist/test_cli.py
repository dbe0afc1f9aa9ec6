import os
import subprocess
import sys

import pytest

from pipelines.loop import work_directory


def assert_one_line(done, code, cause):
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (code, "", 1), done.stderr
    assert cause in done.stderr


def test_a_missing_hol_light(holist, tmp_path):
    done = holist(
        "loop", "--workdir", tmp_path / "run", env=os.environ | {"HOLLIGHT_DIR": str(tmp_path)}
    )
    assert_one_line(done, 3, f"HOL Light is not in {tmp_path}")
    assert not (tmp_path / "run").exists()


def test_a_missing_compiler(holist, tmp_path):
    done = holist("corpus", "build", "core", "--out", tmp_path, env=os.environ | {"PATH": ""})
    assert_one_line(done, 3, "apt-get install hol-light")


def test_a_bad_configuration_key(holist, tmp_path):
    (tmp_path / "config.yaml").write_text("sead: 1")
    done = holist("loop", "--workdir", tmp_path / "run", "--config", tmp_path / "config.yaml")
    assert_one_line(done, 2, "unknown key sead (did you mean seed?)")


# Permissions do not stop root, so these are unwritable in other ways.
@pytest.mark.parametrize("path", ["/proc/holist", "/dev/null/run", "/sys"])
def test_an_unwritable_work_directory(holist, path):
    assert_one_line(holist("loop", "--workdir", path), 2, "cannot write to the work directory")


def test_two_loops_cannot_share_a_work_directory(holist, tmp_path):
    with work_directory.claimed(str(tmp_path), None):
        assert_one_line(holist("loop", "--workdir", tmp_path), 2, "another loop is running")


def test_a_folder_of_other_files_is_not_taken_over(holist, tmp_path):
    (tmp_path / "thesis.tex").touch()
    assert_one_line(holist("loop", "--workdir", tmp_path), 2, "holds files of something else")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("report --workdir nowhere", "not the work directory of a run"),
        ("corpus stats nowhere", "cannot read"),
        ("corpus build nowhere.ml --out out", "is not starter, core, complex"),
        ("check nowhere", "cannot read"),
        ("evaluate nowhere --time-limit 0", "time_limit"),
        ("prove T --effort nan", "effort must be from"),
        ("prove T --effort 1 --time-limit 1", "not both"),
    ],
)
def test_other_bad_input(holist, tmp_path, arguments, cause):
    assert_one_line(holist(*arguments.split(), cwd=tmp_path), 2, cause)


def test_help_imports_nothing_heavy():
    script = "import sys, holist.cli; print({'numpy', 'grpc', 'tensorflow'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
