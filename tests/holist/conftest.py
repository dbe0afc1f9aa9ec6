import json

import pytest


@pytest.fixture
def fill(holist, tmp_path):
    """Gives the exit code, the holes, and what was written."""

    def run(source, effort=2):
        (tmp_path / "in.ml").write_bytes(source if isinstance(source, bytes) else source.encode())
        done = holist("fill", "in.ml", "--out=out.ml", f"--effort={effort}", "--json", cwd=tmp_path)
        assert done.returncode < 2, done.stderr
        return done.returncode, json.loads(done.stdout)["holes"], (tmp_path / "out.ml").read_bytes()

    return run


@pytest.fixture
def prove(holist, tmp_path):
    """Gives the exit code, and what is said about each statement."""

    def run(*arguments, **options):
        done = holist("prove", *arguments, "--effort=1", "--json", cwd=tmp_path, **options)
        assert done.stdout, done.stderr
        return done.returncode, json.loads(done.stdout)["statements"]

    return run
