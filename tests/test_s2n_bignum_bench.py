import csv
import json

import pytest

import hol_light
from benchmarks import s2n_bignum_bench as runner
from deephol import SearchConfig

pytestmark = pytest.mark.slow

SOURCE = """
let FIRST = prove(`!n. n < n + 7`, ARITH_TAC);;
let TWICE = prove(`!n. n <= 2 * n + 5`, ARITH_TAC);;
let UNLISTED = prove(`!n. n <= 3 * n + 5`, ARITH_TAC);;
let TWICE = prove(`!n. n <= 4 * n + 5`, ARITH_TAC);;
"""


def test_listed_problems_are_solved_and_a_wrong_answer_does_not_count(tmp_path):
    ids = ["common.own.FIRST", "common.own.TWICE.0", "common.own.TWICE.1", "arm.absent.OTHER"]
    (tmp_path / "timeout-map.json").write_text(json.dumps([{"problem_id": p} for p in ids]))
    (tmp_path / "collect-problems.py").write_text("categorize = lambda name, *rest: (False, name)")
    (tmp_path / "common").mkdir()
    (source := tmp_path / "common" / "own.ml").write_text(SOURCE)
    with hol_light.load(source) as library:
        theorems, out = runner.problems(tmp_path, library), tmp_path / "out"
        assert {problem: theorem.line for problem, theorem in theorems.items()} == dict(
            zip(ids, (2, 3, 5), strict=False)
        )
        runner.solve(library, theorems, out, SearchConfig(effort=0.5), alone=True)
    (out / f"{ids[1]}.json").write_text(json.dumps({"answer": "CHEAT_TAC"}))
    figures = runner.report(tmp_path, [source, source], out)
    assert [figures[name]["proved"] for name in ("all", "FIRST", "TWICE")] == [2, 1, 1]
    assert figures["rejected"] == [ids[1]]
    rows = list(csv.DictReader((out / "answers.csv").open()))
    assert [row["query"] for row in rows] == ["`!n. n < n + 7`", "`!n. n <= 4 * n + 5`"]
