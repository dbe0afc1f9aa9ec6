import json
import re

import pytest

from hol_light import BadInputError
from pipelines import config
from tests.conftest import ROOT


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.yaml", b"round:\n  theorems: 7\n"),
        ("a.yaml", "round:\r\n\r\n  theorems: 7  \r\n".encode("utf-16")),
        ("a.yaml", "round:\t\n\t\n  theorems:\u00a07".encode()),
        ("a.json", b'\xef\xbb\xbf{"round": {"theorems": 7}}'),
        ("a.toml", b"[round]\ntheorems = 7"),
    ],
)
def test_every_form_gives_the_same(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    assert config.load(tmp_path / name) == config.Config(round={"theorems": 7})


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("search:\n  timelimit: 1", r"unknown key search.timelimit \(did you mean time_limit"),
        ("training: {steps: 0}", "training.steps: .*greater than or equal to 1"),
        ("search: {arguments: [9, 2]}", "from 9 down to 2"),
        ("preset: nope", "no preset 'nope'"),
        ("seed = 1", "must have lines of `key: value`"),
        ("a: [", "malformed"),
        ("round:\n\ttheorems: 7", "line 2: YAML takes spaces, not tabs"),
        ("side_model: {widht: 3}", r"side_model.widht \(did you mean width"),
        ("{human_libraries: [core], round: {subgoals: 1}}", "human proofs of all libraries"),
        ("{human_proofs: false, round: {subgoals: 1}}", "subgoals needs human proofs"),
    ],
)
def test_a_mistake_is_named(tmp_path, content, cause):
    (tmp_path / "a.yaml").write_text(content)
    with pytest.raises(BadInputError, match=cause):
        config.load(tmp_path / "a.yaml")


def test_a_preset_is_a_starting_point():
    model = config.parse({"preset": "paper-deeper", "model": {"dropout": 0.1}}, "").model
    assert (model.encoder, model.blocks, model.layers, model.dropout) == ("wavenet", 4, 5, 0.1)


def test_a_time_limit_takes_the_place_of_a_default_effort():
    assert config.Config().round.effort
    assert config.parse({"round": {"time_limit": 2}}, "").round.in_words == "2 s"
    assert config.parse({"preset": "paper", "round": {"effort": 2}}, "").round.amount == 2


def test_the_papers_three_loops():
    names = ("paper-loop", "paper-loop-tactic-dependent", "paper-loop-subgoals")
    loops = [config.parse({"preset": name}, "") for name in names]
    assert [(bool(c.side_model), c.model.tactic_dependent, c.round.subgoals) for c in loops] == [
        (True, False, 0), (False, True, 0), (False, False, 2000),
    ]  # fmt: skip
    assert {(c.round.theorems, c.round.time_limit, c.search.max_goals) for c in loops} == {
        (2000, 300, 100)
    }


def test_the_manual_lists_every_key():
    def keys(section, prefix):
        for name, value in section.items():
            yield from (
                keys(value, f"{prefix}{name}.") if isinstance(value, dict) else [prefix + name]
            )

    listed = set(re.findall(r"`([a-z_.]+)`", (ROOT / "docs" / "configuration.md").read_text()))
    assert set(keys(config.Config().model_dump(), "")) <= listed


def test_the_benchmarks_configurations_load():
    paths = list((ROOT / "benchmarks" / "configs").iterdir())
    assert len({config.load(path) for path in paths}) == len(paths) > 0


def test_files_are_found_from_any_folder(tmp_path, monkeypatch):
    (tmp_path / "project" / "corpus").mkdir(parents=True)
    (tmp_path / "project" / "needs.txt").touch()
    options = ["--setup_file=./setup.py", "--requirements_file", "needs.txt", "--job_name=corpus"]
    path = tmp_path / "project" / "config.json"
    path.write_text(json.dumps({"corpus": "corpus", "beam_options": options}))
    monkeypatch.chdir(tmp_path)
    found = config.load(path)
    assert found.corpus == str(path.parent / "corpus")
    assert found.beam_options == (
        f"--setup_file={ROOT}/setup.py", options[1], f"{path.parent}/needs.txt", options[3],
    )  # fmt: skip
    assert found.model_fields_set == {"corpus", "beam_options"}
