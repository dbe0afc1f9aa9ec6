"""Both DAGs under `airflow dags test`: a run with no human proofs, in a bucket."""

import json
import shlex
import shutil
import sys

import numpy as np
import pytest

from deephol.models import store
from holist_io import arrays
from pipelines.loop import nightly, work_directory
from tests import fork_server
from tests.cloud.network import BUCKET
from tests.conftest import ROOT
from tests.pipelines.test_own_model import OWN_MODEL, WITH_EXAMPLES

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def python(cloud, tmp_path_factory):
    settings = {
        "AIRFLOW_HOME": str(tmp_path_factory.mktemp("airflow")),
        "AIRFLOW__CORE__DAGS_FOLDER": str(ROOT / "dags"),
        "AIRFLOW__CORE__LOAD_EXAMPLES": "False",
    }

    def run(*arguments, **env):
        return cloud.run(sys.executable, *arguments, env=settings | env, cwd=ROOT / "dags")

    assert run("-m", "airflow", "db", "migrate").returncode == 0
    return run


NOTIFIER = """
from pathlib import Path
from airflow.sdk import BaseNotifier

class ToAFile(BaseNotifier):
    def notify(self, context):
        Path(__file__).with_name("told").write_text(str(context["exception"]))

notifier = ToAFile()
"""


def dags_test(python, dag, command=(), env=(), **parameters):
    arguments = ("-m", "airflow", "dags", "test", dag, "--conf", json.dumps(parameters))
    return python(*arguments, HOLIST_COMMAND=shlex.join(command), **dict(env))


def test_parsing_is_light_and_the_dags_have_their_shape(python):
    script = """if True:
        import json, sys
        from holist_nightly_validation import dag as nightly
        from holist_round import dag
        print(json.dumps({
            "heavy": sorted({"tensorflow", "apache_beam", "tfx", "pipelines"} & set(sys.modules)),
            "tasks": [t.task_id for t in dag.topological_sort() if t.task_id != "announce_model"],
            "timeouts": all(task.execution_timeout for task in [*dag.tasks, *nightly.tasks]),
            "assets": {t.task_id: a.name for t in [*dag.tasks, *nightly.tasks] for a in t.outlets},
            "retries": min(task.retries for task in [*dag.tasks, *nightly.tasks]),
            "active": [dag.max_active_runs, nightly.max_active_runs],
            "schedule": nightly.schedule,
        }))"""
    tasks = "prepare baseline imitate choose_round prove check side learn more_rounds next_round"
    assert json.loads(python("-c", script).stdout.splitlines()[-1]) == {
        "heavy": [], "tasks": tasks.split(), "retries": 3, "active": [1, 1],
        "schedule": "0 3 * * *", "timeouts": True,
        "assets": {
            "check": "holist_results", "announce_model": "holist_model", "judge": "holist_nights",
        },
    }  # fmt: skip


def test_a_round(python, cloud, small, corpus_in_the_bucket, tmp_path):
    config = tmp_path / "it's $(odd) {{ name }}.json"
    config.write_text(
        json.dumps(small | {"preset": "no-human-proofs", "corpus": corpus_in_the_bucket})
    )
    url, holist = f"{BUCKET}/scheduled", cloud.forked_holist(fork_server.LOOP)
    done = dags_test(python, "holist_round", holist, workdir=url, rounds=1, config=str(config))
    assert done.returncode == 0, done.stdout[-5000:]
    workdir = work_directory.existing(str(cloud.copy(url, tmp_path / "run")))
    first, second = workdir.complete_rounds()
    assert not first.has_model
    assert second.proving.record()["policy"] == "tf-idf"
    assert workdir.last_pushed() == second
    assert (tmp_path / "run" / "tfx" / "metadata.sqlite").exists()

    script = """if True:
        import json, os, sqlite3
        database = sqlite3.connect(os.environ["AIRFLOW_HOME"] + "/airflow.db")
        query = "select value from xcom where task_id = 'check' and key = 'return_value'"
        print(database.execute(query + " and dag_id = 'holist_round'").fetchone()[0])
        query = "select count(*) from asset_event where source_dag_id = 'holist_round'"
        print(database.execute(query).fetchone()[0])"""
    figures, events = python("-c", script).stdout.splitlines()
    assert (json.loads(figures)["checked"], events) == (len(second.proving.checked()), "2")


@pytest.mark.thorough
def test_a_round_with_a_model_of_ones_own(python, cloud, small, tmp_path):
    (config := tmp_path / "config.json").write_text(json.dumps(small | OWN_MODEL))
    holist, url = (sys.executable, "-m", "holist"), str(tmp_path / "run")
    parameters = {"workdir": url, "rounds": 1, "config": str(config)}
    done = dags_test(python, "holist_round", holist, WITH_EXAMPLES, **parameters)
    assert done.returncode == 0, done.stdout[-5000:]
    last = work_directory.existing(url).last_pushed()
    assert last.number == 1 and last.validation.checked()
    assert store.load(last.pushed_model()).predictor == "own_model:NaiveBayes"


def test_a_worse_model_fails_the_night_and_after_a_rollback_the_next_passes(
    python, cloud, run, tmp_path
):
    shutil.copytree(run.workdir.path, tmp_path / "run", ignore=shutil.ignore_patterns("tfx"))
    manifest = json.loads((tmp_path / "run/run.json").read_text())
    manifest["config"]["nightly"] |= {"tolerance": 1, "replays": 0}
    (tmp_path / "run/run.json").write_text(json.dumps(manifest))
    workdir = work_directory.existing(str(tmp_path / "run"))
    weights = arrays.read_arrays(path := f"{workdir.round(1).pushed_model()}/weights.npz")
    arrays.write_arrays(
        path, dict(weights) | {"goal.head.bias": weights["goal.head.bias"] * np.nan}
    )
    (tmp_path / "own_notifier.py").write_text(NOTIFIER)
    env = {"HOLIST_NOTIFIERS": "own_notifier:notifier", "PYTHONPATH": f"{tmp_path}:{ROOT}"}
    holist = cloud.forked_holist(fork_server.LOOP)

    def night():
        return dags_test(python, "holist_nightly_validation", holist, env, workdir=workdir.path)

    assert night().returncode == 1
    assert "the model of round 1 is worse than that of round 0" in (tmp_path / "told").read_text()
    (tmp_path / "told").unlink()
    rolled_back = cloud.run(*holist, "rollback", "--workdir", workdir.path, "--json")
    assert json.loads(rolled_back.stdout) == {"pushed_round": 0}
    assert (night().returncode, (tmp_path / "told").exists()) == (0, False)
    assert [(n["round"], n["passed"]) for n in nightly.history(workdir)] == [(1, False), (0, True)]
    assert nightly.alerts(workdir) == []


def test_bad_input_fails_at_once_with_its_cause(python, tmp_path):
    done = dags_test(python, "holist_nightly_validation", workdir=str(tmp_path))
    assert done.returncode == 1
    assert "is not the work directory of a run" in done.stdout + done.stderr
