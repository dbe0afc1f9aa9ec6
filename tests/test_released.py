"""What each release stored still opens, and its work directory goes on."""

import json

import pytest

import deephol
import hol_light
from deephol.data import tfrecords
from deephol.rules import portfolio
from holist_io.progress import silent
from pipelines import campaign, summaries
from pipelines import config as configuration
from pipelines.loop import lineage, stages, work_directory
from pipelines.report import figures
from tests import released

pytestmark = pytest.mark.slow
LAST = released.RELEASES[-1]


@pytest.fixture(params=released.RELEASES)
def old(request, tmp_path):
    return released.unpacked(request.param, tmp_path)


def test_its_corpus_and_examples_open_whole(old):
    corpus = hol_light.open_corpus(old / "corpus")
    assert (len(corpus.entries), len(list(corpus.human_proofs()))) == (31, 30)
    assert list(corpus.database.theorems) == corpus.entries
    (path,) = tfrecords.files_in(f"{old}/run/rounds/000/examples")
    assert len(list(tfrecords.read(path))) == 3 * len(corpus.theorems(split="train"))


def test_its_run_goes_on_with_its_models_and_lineage_and_mixes_no_searches(old):
    record = json.loads((old / "run/rounds/002/proving/campaign.json").read_text())
    ours = json.loads(json.dumps(portfolio.settings_of(deephol.SearchConfig())))
    has_our_rules = record.get("rules") == ours
    finished = {path: path.read_bytes() for path in old.glob("run/rounds/00[01]/**/*.proofs")}
    midway = {p.name: p.read_bytes() for p in old.glob("run/rounds/002/proving/attempts/*")}
    with work_directory.claimed(str(old / "run"), configuration.load(old / "config.yaml")) as run:
        stages.loop(run, 2, silent, print)
    assert all(path.read_bytes() == content for path, content in finished.items())
    kept = old / "run/rounds/002/proving" / ("attempts" if has_our_rules else "superseded/attempts")
    assert len(midway) == 5 and all((kept / name).read_bytes() == midway[name] for name in midway)
    assert run.config.round.effort == record["search"].get("effort")
    first, second = figures.of_run(run)["rounds"]
    assert (first["checked"], second["checked"], second["side"]["attempted"]) == (6, 6, 3)
    models = lineage.of_models(run)
    assert [model["parent"] for model in models] == [None, models[0]["model"], models[1]["model"]]
    assert second["model"] == models[1]["model"]
    assert json.loads((old / "run/run.json").read_text())["format"] == work_directory.FORMAT_VERSION


def test_its_proofs_replay(old, holist):
    done = holist("check", old / "run", "--corpus", old / "corpus", "--json")
    assert (done.returncode, json.loads(done.stdout)["checked"]) == (0, 9)


def test_its_results_file_replays_and_its_evaluation_keeps_its_score(holist, tmp_path):
    """The first release wrote no results files."""
    old = released.unpacked(LAST, tmp_path)
    file = old / "evaluation/results.jsonl"
    checked = json.loads(holist("check", file, "--corpus", old / "corpus", "--json").stdout)
    assert (checked["sound"], checked["checked"]) == (True, 3)
    figures = summaries.of_evaluation(campaign.Campaign(str(file.parent)))
    assert (figures["checked"], figures["model"]) == (3, checked["model"])


def test_its_run_goes_on_without_the_settings_of_a_removed_rule(tmp_path):
    path = released.unpacked(LAST, tmp_path) / "run/run.json"
    stored = json.loads(path.read_text())
    stored["config"]["search"]["rules"] = {"instantiation": {"most": 2}, "metis": {"weight": 0}}
    path.write_text(json.dumps(stored))
    with work_directory.claimed(str(path.parent), None) as run:
        assert run.config.search.rules == {"metis": {"weight": 0}}
    with pytest.raises(hol_light.BadInputError, match="instantiation has been removed"):
        configuration.parse({"search": {"rules": {"instantiation": {}}}}, "mine.yaml")


def keys(record):
    inner = {key: keys(value) for key, value in record.items() if isinstance(value, dict)}
    return {*record, *(f"{key}.{name}" for key in inner for name in inner[key])}


def test_a_record_that_has_keys_which_the_last_release_lacks_has_a_higher_format(tmp_path):
    old = released.unpacked(LAST, tmp_path)
    paths = [old / "run/run.json", old / "run/rounds/002/proving/campaign.json"]
    before = [json.loads(path.read_text()) for path in paths]
    with work_directory.claimed(str(old / "run"), None) as run:
        stages.run_stage(run, 2, "prove", silent)
    for path, theirs in zip(paths, before, strict=True):
        ours = json.loads(path.read_text())
        assert keys(ours) <= keys(theirs) or ours["format"] > theirs["format"], path


def test_its_names_are_still_offered():
    environment = """Applied Assumption BadInputError Corpus Crashed Failed Goal Invalid Outcome
        Premise ProofAssistant SetupError Tactic Theorem TimedOut Verdict connect fingerprint
        normalise open_corpus start"""
    assert set(environment.split()) <= set(hol_light.__all__)
    prover = {"Action", "Advisor", "Policy", "SearchConfig", "Task", "find_proof", "task_for"}
    assert prover <= set(deephol.__all__)
    assert deephol.Action._fields == ("tactic", "weight", "seconds", "cost", "after")
