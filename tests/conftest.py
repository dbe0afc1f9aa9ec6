"""Everything here is real: one HOL Light, and one small corpus built from source."""

import gc
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

import hol_light
from benchmarks.stock import Stock
from hol_light.building.builder import build_corpus
from hol_light.loaded import checkpoints
from tests.cloud import network

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
CASES = DATA / "cases"
SLOW_FIXTURES = {"holist", "stock", "run", "cloud", "server", "published"}

gc.set_threshold(100_000, 10, 10)  # As in holist/cli.py.
pytest_plugins = ["tests.killed_run"]
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    """The tests have warm libraries of their own, which end with them."""
    if not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory()
        os.environ["XDG_RUNTIME_DIR"] = folder.name
        config.add_cleanup(folder.cleanup)
        config.add_cleanup(checkpoints.stop_all)


@pytest.fixture(scope="session")
def toy(tmp_path_factory):
    """The first of pytest's processes to want it builds it, and the others find it current."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "toy"
    with FileLock(f"{folder}.lock"):
        is_built = (folder / "corpus.json").exists()
        return (
            hol_light.open_corpus(folder)
            if is_built
            else build_corpus(str(DATA / "toy.ml"), folder)
        )


@pytest.fixture(scope="session")
def named(toy):
    """Fingerprints by name."""
    return {entry.name: entry.fingerprint for entry in toy.entries if entry.name}


@pytest.fixture(scope="session")
def hol(toy):
    """With the toy corpus registered. Tests that register definitions start their own."""
    with hol_light.start(toy) as started:
        yield started


@pytest.fixture(scope="session")
def published_data():
    folder = ROOT.parent / "shared" / "data"
    if not (folder / "theorem_database_v1.1.zip").exists():
        pytest.skip(f"the published HOList data is not in {folder}")
    return folder


@pytest.fixture(scope="session")
def published(published_data):
    return hol_light.open_corpus(published_data / "theorem_database_v1.1.zip")


@pytest.fixture(scope="session")
def holist():
    """Runs the command line as a user would."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "holist", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, check=False, **options)

    return run


@pytest.fixture(scope="session")
def stock():
    with Stock() as started:
        yield started


@pytest.fixture(scope="module")
def server():
    command = [sys.executable, "-m", "holist", "serve", "--port", "0", "--workers", "2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        address = next(line.split()[2] for line in process.stderr if line.startswith("Serving"))
        yield process, address
        process.terminate()
    assert process.returncode == 0


@pytest.fixture(scope="session")
def cloud(tmp_path_factory):
    if not network.is_allowed():
        pytest.skip("this user may not make a network namespace")
    with network.Cloud(tmp_path_factory.mktemp("cloud")) as started:
        yield started


@pytest.fixture(scope="session")
def corpus_in_the_bucket(cloud, small):
    return cloud.copy(small["corpus"], f"{network.BUCKET}/corpus")


@pytest.fixture(scope="session")
def small(toy, tmp_path_factory):
    """The settings of a run that takes a minute."""
    corpus = tmp_path_factory.mktemp("small") / "corpus"
    # Only the last file of proofs, which has the toy library's.
    shutil.copytree(toy.folder, corpus)
    for path in sorted((corpus / "proofs").iterdir())[:-1]:
        path.unlink()
    return {
        "corpus": str(corpus),
        "tfx": True,
        "workers": 1,
        "model": {"width": 16, "hidden": 32},
        "training": {
            "steps": 60,
            "batch_size": 32,
            "random_negatives": 32,
            "learning_rate": 0.01,
            "averaging": 0.5,
            "checkpoint_steps": 10,
        },
        "round": {"theorems": 26, "effort": 1, "training_steps": 4},
        "validation": {"theorems": 4, "effort": 0.5, "tolerance": 10},
        "nightly": {"theorems": 4, "effort": 0.5},
    }


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a costly fixture go to the same process, and the slowest start first."""

    def group(item):
        return next(
            (name for name in ("run", "stock") if name in item.fixturenames), item.path.stem
        )

    for item in items:
        item.add_marker(pytest.mark.xdist_group(group(item)))
        if SLOW_FIXTURES.intersection(item.fixturenames) or item.get_closest_marker("thorough"):
            item.add_marker(pytest.mark.slow)
    slowest = ["run", "stock", "test_dags", "test_fill", "test_corpus_building", "test_evaluate"]
    items.sort(key=lambda item: [*slowest, group(item)].index(group(item)))
