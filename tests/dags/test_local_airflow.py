import os
import subprocess

import pytest

from tests.conftest import ROOT


@pytest.mark.parametrize("was_there", [False, True])
def test_the_home_is_private_before_airflow_writes_to_it(tmp_path, was_there):
    home = tmp_path / "home"
    if was_there:
        home.mkdir(0o755)
    (tmp_path / "airflow").write_text('#!/bin/sh\nstat -c %a "$AIRFLOW_HOME" >&2; exit 1\n')
    (tmp_path / "airflow").chmod(0o755)
    environment = {"AIRFLOW_HOME": str(home), "PATH": f"{tmp_path}:{os.environ['PATH']}"}
    command = ["bash", ROOT / "dags" / "local_airflow.sh"]
    assert subprocess.run(command, env=environment, capture_output=True).stderr == b"700\n"
