import dataclasses
import json
import shutil

import pytest

from hol_light import BadInputError
from holist_io import storage
from pipelines.loop import nightly, work_directory
from pipelines.prover import SearchOutcome

pytestmark = pytest.mark.slow


@pytest.fixture
def workdir(run, tmp_path):
    shutil.copytree(run.workdir.path, tmp_path / "run")
    return work_directory.existing(str(tmp_path / "run"))


def night(workdir, label, proved):
    """A checked night on 400 theorems."""
    folder = f"{workdir.nightly}/nights/{label}"
    storage.write_json(f"{folder}/campaign.json", workdir.round(1).validation.record())
    rows = (SearchOutcome(n, n in proved, n in proved, 1, 0, 1, 1, "") for n in range(400))
    storage.write_json(f"{folder}/outcomes.json", list(map(dataclasses.asdict, rows)))
    return label


def test_noise_passes_and_a_drop_fails_until_it_is_mended(workdir):
    nights = [range(200), range(6, 202), range(160), range(160), range(2, 201)]
    labels = [night(workdir, f"n{i}", proved) for i, proved in enumerate(nights)]
    verdicts = [nightly.judge(workdir, label)["passed"] for label in labels]
    assert verdicts == [True, True, False, False, True]
    nightly.judge(workdir, "n1")
    assert [entry["label"] for entry in nightly.history(workdir)] == labels


def test_a_drop_is_exit_code_1(workdir, holist):
    nightly.judge(workdir, night(workdir, "good", range(200)))
    label = night(workdir, "bad", range(100))
    done = holist("validate", "--workdir", workdir.path, "--label", label, "--json")
    assert (done.returncode, json.loads(done.stdout)["lost"]) == (1, 100)


def test_a_label_cannot_leave_the_folder(workdir):
    with pytest.raises(BadInputError, match="a label has"):
        nightly.judge(workdir, "../rounds")
