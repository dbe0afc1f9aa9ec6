"""The same jobs on a real Dask scheduler, and as far towards Dataflow as goes without a network."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
import tarfile

import psutil
import pytest
from apache_beam.internal import pickler
from apache_beam.portability import common_urns
from apache_beam.portability.api import beam_runner_api_pb2
from distributed import Client

from deephol import SearchConfig
from hol_light import BadInputError
from pipelines.base import Prover
from pipelines.campaign import Campaign
from pipelines.jobs import checking, extracting, proving
from pipelines.jobs.running import BeamRunner
from pipelines.loop import runs
from tests.conftest import ROOT

BUCKET = "gs://bucket/run"
DATAFLOW = (
    "--runner=DataflowRunner", "--project=project", "--region=us-central1", "--no_auth",
    f"--temp_location={BUCKET}/temp", "--sdk_container_image=holist-worker:test",
    "--sdk_location=container", "--dry_run=True",
)  # fmt: skip
SEARCH = proving.Proving(Prover(f"{BUCKET}/corpus", SearchConfig()), Campaign(BUCKET))


@pytest.fixture
def dask(tmp_path):
    """A scheduler and two workers, each a process of its own."""
    file, quiet = f"--scheduler-file={tmp_path / 'scheduler.json'}", "--no-dashboard"
    loopback = ("--host=127.0.0.1", "--dashboard-address=127.0.0.1:0")
    commands = [("scheduler", "--port=0"), *[("worker", "--nthreads=1", "--no-nanny")] * 2]
    with contextlib.ExitStack() as stack:
        for command in commands:
            arguments = [sys.executable, "-m", "dask", *command, file, quiet, *loopback]
            stack.callback(stack.enter_context(subprocess.Popen(arguments, cwd=tmp_path)).kill)
        with Client(scheduler_file=str(tmp_path / "scheduler.json"), timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            yield client


def test_a_round_on_dask_attempts_the_same_theorems_on_both_workers(run, dask, holist, tmp_path):
    shutil.copytree(run.workdir.path, tmp_path / "run", ignore=shutil.ignore_patterns("001"))
    options = ["--runner=DaskRunner", f"--dask_client_address={dask.scheduler.address}"]
    settings = run.workdir.config.model_dump(mode="json") | {"beam_options": options}
    settings["round"]["subgoals"] = 0
    (tmp_path / "run" / "run.json").write_text(json.dumps({"format": 1, "config": settings}))
    for stage in ("prove", "check"):
        done = holist("stage", stage, "--round=1", "--workdir=run", cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    there, here = runs.existing(str(tmp_path / "run")).round(1), run.workdir.round(1)
    assert there.proving.record() == here.proving.record()
    workers = {int(outcome.worker.split(":")[-1]) for outcome in there.proving.outcomes()}
    assert {psutil.Process(worker).ppid() for worker in workers} == set(
        dask.run(os.getpid).values()
    )
    assert there.proving.checked()


@pytest.fixture
def offline(monkeypatch):
    def refuse(*arguments, **options):
        pytest.fail(f"the network was asked for: {arguments}")

    monkeypatch.setattr(socket.socket, "connect", refuse)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)


@pytest.mark.parametrize(
    "work",
    [
        SEARCH,
        checking.Checking(f"{BUCKET}/corpus", Campaign(BUCKET)),
        extracting.Extracting(f"{BUCKET}/corpus", f"{BUCKET}/examples"),
    ],
)
def test_the_dataflow_job_graph_builds_offline(offline, work):
    job = BeamRunner(beam_options=DATAFLOW).pipeline([1, 2], work).run().job
    parts = job.proto_pipeline.components
    (environment,) = parts.environments.values()
    assert b"holist-worker:test" in environment.payload
    assert common_urns.composites.RESHUFFLE.urn in {t.spec.urn for t in parts.transforms.values()}
    (ours,) = (t for t in parts.transforms.values() if t.unique_name == type(work).__name__)
    sent = beam_runner_api_pb2.ParDoPayload.FromString(ours.spec.payload).do_fn.payload
    assert len(sent) < 10_000
    assert pickler.loads(sent)[0].job.paths == work.paths


def test_the_setup_file_packs_all_that_a_worker_needs(offline, tmp_path):
    source = shutil.copytree(ROOT, tmp_path / "source", ignore=shutil.ignore_patterns(".*"))
    options = (*DATAFLOW, f"--setup_file={source / 'setup.py'}")
    job = BeamRunner(beam_options=options).pipeline([1], SEARCH).run().job
    (environment,) = job.proto_pipeline.components.environments.values()
    files = (
        beam_runner_api_pb2.ArtifactFilePayload.FromString(d.type_payload)
        for d in environment.dependencies
    )
    (archive,) = (file.path for file in files if file.path.endswith(".tar.gz"))
    with tarfile.open(archive) as packed:
        names = {name.partition("/")[2] for name in packed.getnames()}
    assert {"hol_light/native/ocaml/holist_server.ml", "deephol/shipped/weights.npz"} <= names


def test_dataflow_is_not_given_a_local_folder(offline):
    work = proving.Proving(Prover(f"{BUCKET}/corpus", SearchConfig()), Campaign("/runs"))
    with pytest.raises(BadInputError, match="cannot reach /runs/attempts"):
        BeamRunner(beam_options=DATAFLOW).pipeline([1], work)
