import dataclasses
import json
import shutil

import pytest

from hol_light import BadInputError
from holist_io import storage
from holist_io.progress import silent
from pipelines import config as configuration
from pipelines.loop import nightly, work_directory
from pipelines.loop.nightly import Night
from pipelines.prover import SearchOutcome

pytestmark = pytest.mark.slow


def changed(workdir, **values):
    merged = configuration.merged(workdir.config.model_dump(mode="json"), values)
    return work_directory.Run(workdir.path, configuration.parse(merged, ""))


def searched(workdir, label, proved, before):
    """A night on which the two models have proved these of 400 theorems."""
    night = Night(changed(workdir, nightly={"replays": 0}), label)
    night.start(has_notifier=False)
    night.replay(silent)
    for campaign, own in ((night.pushed, proved), (night.previous, before)):
        storage.write_json(f"{campaign.folder}/campaign.json", workdir.round(1).validation.record())
        rows = (SearchOutcome(n, n in own, n in own, 1, 0, 1, 1, "") for n in range(400))
        storage.write_json(f"{campaign.folder}/outcomes.json", list(map(dataclasses.asdict, rows)))
    return night


def test_noise_passes_and_a_drop_fails(workdir, holist):
    assert searched(workdir, "noise", range(6, 202), range(200)).judge()["passed"]
    searched(workdir, "worse", range(100), range(200))
    assert nightly.alerts(workdir)[0] == "The night worse has not finished."
    options = ("--workdir", workdir.path, "--label=worse", "--step=judge", "--json")
    for done in (holist("validate", *options), holist("validate", *options)):
        assert (done.returncode, json.loads(done.stdout)["lost"]) == (1, 100)
        assert nightly.NO_NOTIFIER in done.stderr
    assert [entry["label"] for entry in nightly.history(workdir)] == ["noise", "worse"]
    first, second, *_ = holist("report", "--workdir", workdir.path).stdout.splitlines()
    assert first.startswith("The night worse failed: the model of round 1 is worse than that of")
    assert second == nightly.NO_NOTIFIER


def test_the_nights_walk_through_the_validation_split(workdir, toy):
    run, walked = changed(workdir, nightly={"theorems": 2}, validation={"theorems": 1}), []
    every = sorted(theorem.fingerprint for theorem in toy.theorems("toy", "validation"))
    for number in range(len(every)):
        (night := Night(run, f"n{number}")).start(has_notifier=False)
        walked += night.plan.theorems
        nights = [
            *nightly.history(run),
            {"label": "", "passed": True, "checked": 0, "attempted": 2},
        ]
        storage.write_json(f"{run.nightly}/history.json", {"format": 2, "nights": nights})
    assert walked == (every * 3)[1 : 1 + 2 * len(every)]


@pytest.mark.thorough
def test_stored_proofs_replay_until_the_library_changes(workdir, tmp_path):
    corpus = shutil.copytree(workdir.corpus, tmp_path / "corpus")
    run = changed(workdir, corpus=str(corpus), nightly={"replays": 3})
    (night := Night(run, "same")).replay(silent)
    assert night.figures("replay") == {
        "label": "same",
        "step": "replay",
        "replayed": 3,
        "faults": [],
    }
    manifest = json.loads((corpus / "corpus.json").read_text())
    (emptied := tmp_path / "toy.ml").write_text("let twice = TRUTH;;")
    manifest["library"]["files"] = [str(emptied)]
    (corpus / "corpus.json").write_text(json.dumps(manifest))
    (night := Night(run, "changed")).replay(silent)
    assert any("no longer replays" in fault for fault in night.figures("replay")["faults"])


def test_a_label_cannot_leave_the_folder(workdir):
    with pytest.raises(BadInputError, match="a label has"):
        Night(workdir, "../rounds")
