"""A round on Dask, with the scheduler and two workers on three hosts that share only a bucket."""

import json
import os
import shutil
import sys

import psutil
import pytest

from pipelines.loop import work_directory
from tests.cloud.network import BUCKET, until
from tests.own_cache import with_hol_light

pytestmark = pytest.mark.slow


@pytest.mark.thorough
def test_with_a_worker_killed_the_proofs_are_those_of_a_local_run(
    run, cloud, corpus_in_the_bucket, tmp_path
):
    head, *others = (cloud.add_host() for _ in range(3))
    address, dask = f"{head.address}:8786", (sys.executable, "-m", "dask")
    scheduler = head.start_quietly(
        *dask, "scheduler", "--no-dashboard", "--host", head.address, cwd=tmp_path
    )
    options = ("worker", address, "--nthreads=1", "--no-nanny", "--no-dashboard", "--host")
    workers = [
        host.start_quietly(
            *dask, *options, host.address, env=with_hol_light(tmp_path / host.address)
        )
        for host in others
    ]
    left_out = shutil.ignore_patterns("001", "tfx")
    first = shutil.copytree(run.workdir.path, tmp_path / "first", ignore=left_out)
    settings = run.workdir.config.model_dump(mode="json") | {
        "corpus": corpus_in_the_bucket,
        "beam_options": ["--runner=DaskRunner", f"--dask_client_address={address}"],
        "control": False,
        "side_model": None,
    }
    (first / "run.json").write_text(json.dumps({"format": 1, "config": settings}))
    url = cloud.copy(first, f"{BUCKET}/hosts")
    until(lambda: head.listens(8786))

    loop = head.start_holist(
        "loop", "--workdir", url, "--rounds=1", env=with_hol_light(tmp_path / "head")
    )
    victim, survivor = map(psutil.Process, (worker.pid for worker in workers))
    until(lambda: victim.children() and survivor.children(), loop)
    cloud.await_file(f"{url}/rounds/001/proving/attempts/*.proofs", 6)
    searchers = {child.pid for worker in (victim, survivor) for child in worker.children()}
    victim.kill()
    complaint = loop.communicate()[1]
    survivor.kill()
    scheduler.kill()
    assert loop.returncode == 0, complaint

    there = work_directory.existing(str(cloud.copy(url, tmp_path / "run"))).round(1)
    here = run.workdir.round(1)
    assert there.is_complete
    for theirs, ours in ((there.proving, here.proving), (there.subgoals, here.subgoals)):
        assert [log.proof() for log in theirs.proofs()] == [log.proof() for log in ours.proofs()]
        assert [o.effort for o in theirs.outcomes()] == [o.effort for o in ours.outcomes()]
    assert {int(o.worker.split(":")[-1]) for o in there.proving.outcomes()} <= searchers
    assert there.proving.checked()
    assert "fetched" in os.listdir(tmp_path / others[1].address)
