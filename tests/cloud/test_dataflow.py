"""Beam's own DataflowRunner, against the stand-in of dataflow_service.py."""

import json
import shutil
import signal
import sys
import tarfile

import pytest
from apache_beam.internal import pickler
from apache_beam.portability import common_urns
from apache_beam.portability.api import beam_runner_api_pb2

from pipelines.campaign import Campaign
from tests import fork_server
from tests.cloud.network import BUCKET, ROOT, until

pytestmark = pytest.mark.slow

PORT = 8123
OPTIONS = [
    "--runner=DataflowRunner", "--project=project", "--region=region", "--no_auth",
    f"--dataflow_endpoint=http://localhost:{PORT}", f"--temp_location={BUCKET}/temp",
    "--sdk_container_image=holist-worker:test", "--sdk_location=container",
]  # fmt: skip


class Evaluation:
    """Of three theorems, on the stand-in."""

    def __init__(self, cloud, corpus, service, folder):
        self.cloud, self.corpus, self.service, self.folder = cloud, corpus, service, folder
        self.out, self._earlier = f"{BUCKET}/{folder.name}", len(self._all_jobs())
        for name in ("fail", "idle", "refused", "expired"):
            (service / name).unlink(missing_ok=True)
        (service / "hold").touch()

    def start(self, *more, out=None, is_forked=True):
        (config := self.folder / "config.json").write_text(
            json.dumps({"beam_options": [*OPTIONS, *more]})
        )
        options = ("--sample=3", "--effort=0.5", "--policy=meson", "--json", "--config", config)
        holist = [sys.executable, "-m", "holist"]
        if is_forked:
            holist = self.cloud.forked_holist((*fork_server.BEAM, "pipelines.beam.dataflow"))
        arguments = ("evaluate", self.corpus, *options, "--out", out or self.out)
        return self.cloud.start(*holist, *arguments, cwd="/")

    def jobs(self):
        return dict(list(self._all_jobs().items())[self._earlier :])

    def go(self):
        (self.service / "hold").unlink()

    def idle(self):
        (self.service / "idle").touch()
        self.go()

    def await_refusal(self, process):
        until((self.service / "refused").exists, process)
        (self.service / "refused").unlink()

    def _all_jobs(self):
        return json.loads((self.service / "jobs.json").read_text())


@pytest.fixture(scope="module")
def service(cloud, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dataflow")
    process = cloud.start_quietly(sys.executable, "-m", "tests.cloud.dataflow_service", folder)
    until((folder / "jobs.json").exists, process)
    return folder


@pytest.fixture
def evaluation(cloud, corpus_in_the_bucket, service, tmp_path):
    return Evaluation(cloud, corpus_in_the_bucket, service, tmp_path)


def line_about_the_job(process):
    return next(line for line in process.stderr if "Dataflow job" in line).strip()


def test_a_resumed_run_attaches_to_its_job_and_finishes(evaluation, cloud, tmp_path):
    first = evaluation.start()
    said, (job,) = line_about_the_job(first), until(evaluation.jobs)
    address = f"https://console.cloud.google.com/dataflow/jobs/region/{job}?project=project"
    assert said == f"Started Dataflow job {job}: {address}"
    first.kill()
    first.communicate()
    (evaluation.service / "stale").touch()  # So it learns of the job only by making another.
    second = evaluation.start()
    assert line_about_the_job(second) == f"Attached to Dataflow job {job}: {address}"
    evaluation.go()
    printed, complaint = second.communicate()
    assert second.returncode == 0, complaint
    assert json.loads(printed)["attempted"] == 3
    assert list(evaluation.jobs().values()) == ["JOB_STATE_DONE"] * 2  # Proving, and checking.
    out = cloud.copy(evaluation.out, tmp_path / "out")
    record = json.loads((out / "attempts.job.json").read_text())
    assert (record["id"], record["console"], record["state"]) == (job, address, "JOB_STATE_DONE")
    assert not any(outcome.error for outcome in Campaign(str(out)).outcomes())

    for limits in json.loads((evaluation.service / "limits.json").read_text()).values():
        assert limits == [20, ["max_workflow_runtime_walltime_seconds=43200"]]
    staged = cloud.copy(f"{BUCKET}/temp", tmp_path / "temp").glob(f"{record['name']}*/pipeline.pb")
    parts = beam_runner_api_pb2.Pipeline.FromString(next(staged).read_bytes()).components
    (environment,) = parts.environments.values()
    assert b"holist-worker:test" in environment.payload
    assert common_urns.composites.RESHUFFLE.urn in {t.spec.urn for t in parts.transforms.values()}
    (ours,) = (t for t in parts.transforms.values() if t.unique_name == "SearchProofs/Work")
    sent = beam_runner_api_pb2.ParDoPayload.FromString(ours.spec.payload).do_fn.payload
    assert len(sent) < 10_000
    assert pickler.loads(sent)[0].job.campaign.folder == evaluation.out


def test_ctrl_c_cancels_a_pending_job_once_the_service_allows_it(evaluation):
    (evaluation.service / "busy").touch()
    process = evaluation.start()
    until(evaluation.jobs, process)
    process.send_signal(signal.SIGINT)
    evaluation.await_refusal(process)
    evaluation.idle()
    assert "Cancelled Dataflow job" in process.communicate()[1]
    assert process.returncode == 128 + signal.SIGINT
    until(lambda: list(evaluation.jobs().values()) == ["JOB_STATE_CANCELLED"])


@pytest.mark.thorough
def test_more_signals_and_a_closed_terminal_do_not_stop_the_cancelling(evaluation):
    process = evaluation.start(is_forked=False)
    line_about_the_job(process)
    process.stderr.close()
    for number in (signal.SIGTERM, signal.SIGTERM, signal.SIGHUP):
        process.send_signal(number)
        evaluation.await_refusal(process)
    evaluation.idle()
    process.wait()
    until(lambda: list(evaluation.jobs().values()) == ["JOB_STATE_CANCELLED"], seconds=10)


def test_a_second_ctrl_c_gives_up_and_an_expired_login_is_named(evaluation):
    process = evaluation.start()
    address = line_about_the_job(process).split()[-1]
    process.send_signal(signal.SIGINT)
    evaluation.await_refusal(process)
    process.send_signal(signal.SIGINT)
    assert process.communicate()[1].endswith(f"(interrupted). Do so at {address}\n")

    resumed = evaluation.start()
    assert line_about_the_job(resumed).startswith("Attached")
    (evaluation.service / "expired").touch()
    complaint = resumed.communicate()[1]
    assert "application-default login" in complaint and complaint.endswith(f"{address}\n")
    assert resumed.returncode == 3


def test_a_job_that_the_user_cancels_ends_the_stage_and_blames_no_theorem(
    evaluation, cloud, tmp_path
):
    evaluation.idle()
    process = evaluation.start()
    until(lambda: "JOB_STATE_RUNNING" in evaluation.jobs().values(), process)
    (job,) = evaluation.jobs()
    cloud.python(f"""
        from urllib.request import Request, urlopen
        url = "http://localhost:{PORT}/v1b3/projects/project/locations/region/jobs/{job}"
        urlopen(Request(url, b'{{"requestedState": "JOB_STATE_CANCELLED"}}', method="PUT"))""")
    assert f"the Dataflow job {job} was cancelled" in process.communicate()[1].splitlines()[-1]
    assert (process.returncode, evaluation.jobs()) == (3, {job: "JOB_STATE_CANCELLED"})
    assert not Campaign(str(cloud.copy(evaluation.out, tmp_path / "out"))).attempted()


def test_the_setup_file_is_found_from_any_folder_and_a_failure_gives_its_cause(
    evaluation, cloud, tmp_path
):
    shutil.copytree(ROOT, tmp_path / "source", ignore=shutil.ignore_patterns(".*"))
    (evaluation.service / "fail").write_text(
        'Traceback (most recent call last):\n  File "a.py", line 1, in f\n    g()\n'
        "SetupError: no HOL Light [while running 'Proving']"
    )
    evaluation.go()
    process = evaluation.start("--setup_file=./source/setup.py")
    assert process.communicate()[1].endswith("failed: SetupError: no HOL Light\n")
    assert (process.returncode, list(evaluation.jobs().values())) == (3, ["JOB_STATE_FAILED"])
    (archive,) = cloud.copy(f"{BUCKET}/temp", tmp_path / "temp").rglob("*.tar.gz")
    with tarfile.open(archive) as packed:
        names = {name.partition("/")[2] for name in packed.getnames()}
    assert {
        "hol_light/native/ocaml/server/holist_server.ml",
        "deephol/shipped/weights.npz",
    } <= names


def test_dataflow_is_not_given_a_local_folder(evaluation, tmp_path):
    process = evaluation.start(out=tmp_path / "out")
    assert f"cannot reach {tmp_path}/out/attempts" in process.communicate()[1]
    assert (process.returncode, evaluation.jobs()) == (2, {})


def test_the_doctor_runs_one_small_job_under_limits_of_its_own(evaluation, cloud, tmp_path):
    larger = [
        "--num_workers=50",
        "--dataflow_service_options=max_workflow_runtime_walltime_seconds=9",
    ]
    (config := tmp_path / "config.json").write_text(json.dumps({"beam_options": OPTIONS + larger}))
    evaluation.go()
    holist = cloud.forked_holist((*fork_server.BEAM, "pipelines.beam.dataflow"))
    done = cloud.run(*holist, "doctor", "--cloud", "--config", config, "--json")
    assert json.loads(done.stdout)["checks"][-1]["state"] == "ok", done.stdout
    ((job, state),) = evaluation.jobs().items()
    limits = json.loads((evaluation.service / "limits.json").read_text())[job]
    assert (state, limits) == (
        "JOB_STATE_DONE",
        [1, ["max_workflow_runtime_walltime_seconds=1200"]],
    )
