import multiprocessing
import subprocess
import sys

from pipelines.beam import worker_process


def test_a_worker_whose_line_is_closed_ends_without_a_word():
    ours, theirs = multiprocessing.Pipe()
    ours.close()
    command = [sys.executable, "-m", worker_process.__name__, str(theirs.fileno())]
    ended = subprocess.run(command, pass_fds=[theirs.fileno()], capture_output=True, timeout=60)
    assert (ended.returncode, ended.stderr) == (0, b"")
