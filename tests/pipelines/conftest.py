import shutil

import pytest

from pipelines.loop import work_directory


@pytest.fixture
def workdir(run, tmp_path):
    """A copy of the finished run, which a test may change."""
    shutil.copytree(run.workdir.path, tmp_path / "run")
    return work_directory.existing(str(tmp_path / "run"))
