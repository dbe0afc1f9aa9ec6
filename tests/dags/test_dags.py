"""Both DAGs under `airflow dags test`: a run with no human proofs, in a bucket."""

import json
import shlex
import sys

import pytest

from pipelines.loop import nightly, work_directory
from tests import fork_server
from tests.cloud.network import BUCKET
from tests.conftest import ROOT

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


def dags_test(python, dag, command=(), **parameters):
    arguments = ("-m", "airflow", "dags", "test", dag, "--conf", json.dumps(parameters))
    return python(*arguments, HOLIST_COMMAND=shlex.join(command))


def test_parsing_is_light_and_the_dags_have_their_shape(python):
    script = """if True:
        import json, sys
        from holist_nightly_validation import dag as nightly
        from holist_round import dag
        print(json.dumps({
            "heavy": sorted({"tensorflow", "apache_beam", "tfx", "pipelines"} & set(sys.modules)),
            "tasks": [task.task_id for task in dag.topological_sort()],
            "retries": min(task.retries for task in [*dag.tasks, *nightly.tasks]),
            "active": [dag.max_active_runs, nightly.max_active_runs],
            "schedule": nightly.schedule,
        }))"""
    tasks = "prepare baseline imitate choose_round prove check side learn more_rounds next_round"
    assert json.loads(python("-c", script).stdout.splitlines()[-1]) == {
        "heavy": [], "tasks": tasks.split(), "retries": 3, "active": [1, 1],
        "schedule": "0 3 * * *",
    }  # fmt: skip


def test_a_round_and_then_a_validation(python, cloud, small, corpus_in_the_bucket, tmp_path):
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

    done = dags_test(python, "holist_nightly_validation", holist, workdir=url)
    assert done.returncode == 0, done.stdout[-5000:]
    cloud.copy(f"{url}/nightly", workdir.nightly)
    (entry,) = nightly.history(workdir)
    assert (entry["round"], entry["attempted"], entry["passed"]) == (1, 4, True)


def test_bad_input_fails_at_once_with_its_cause(python, tmp_path):
    done = dags_test(python, "holist_nightly_validation", workdir=str(tmp_path))
    assert done.returncode == 1
    assert "is not the work directory of a run" in done.stdout + done.stderr
