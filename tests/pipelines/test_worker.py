import multiprocessing
import subprocess
import sys

import pytest

from hol_light import BadInputError
from pipelines.beam import worker_process
from pipelines.beam.runner import BeamRunner

TWELVE_HOURS = "--dataflow_service_options=max_workflow_runtime_walltime_seconds=43200"


def test_a_worker_whose_connection_is_closed_ends_without_a_word():
    ours, theirs = multiprocessing.Pipe()
    ours.close()
    command = [sys.executable, "-m", worker_process.__name__, str(theirs.fileno())]
    ended = subprocess.run(command, pass_fds=[theirs.fileno()], capture_output=True, timeout=60)
    assert (ended.returncode, ended.stderr) == (0, b"")


@pytest.mark.parametrize(
    ("options", "name", "size", "added"),
    [
        ("", "", 3, None),
        ("--direct_num_workers 5", "", 5, None),
        ("--direct_running_mode=multi_processing", "", 1, "--direct_num_workers=3"),
        ("--runner DataflowRunner --max_num_workers=3", "dataflow", 1, TWELVE_HOURS),
        ("--runner=DaskRunner", "dask", 1, "--dask_partition_size=1"),
        ("--runner=DaskRunner --dask_npartitions=4", "dask", 1, None),
    ],
)
def test_beams_options_decide_the_size_of_the_pool(options, name, size, added):
    runner = BeamRunner(3, options.split())
    flags, pool_size = runner._flags_and_pool_size()
    assert (runner.name, pool_size) == (name, size)
    new = [flag for flag in flags if flag not in options.split() and "--runner" not in flag]
    assert new == ([added] if added else [])


def test_an_option_that_beam_refuses_is_bad_input():
    with pytest.raises(BadInputError, match="Beam refuses"):
        BeamRunner(1, ["--direct_num_workers=many"]).pipeline([], None)
