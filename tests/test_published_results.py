"""The results files in benchmarks/results."""

import random

import pytest

import hol_light
from benchmarks import tables
from hol_light.checker import replay, results
from holist_io.progress import silent

SPLITS = {"complex-training": "train", tables.FLYSPECK: "test"}
SPLITS |= dict.fromkeys((*tables.LOOP_AND_CONTROL.values(), *tables.COMPLEX.values()), "validation")


@pytest.fixture(scope="module")
def checker(published):
    with hol_light.start(published) as started:
        yield started


@pytest.mark.parametrize(("name", "split"), SPLITS.items())
def test_a_sample_replays_under_its_header(published, checker, name, split):
    whole = results.decode((tables.RESULTS / f"{name}.jsonl").read_text(), name)
    allowed = {theorem.fingerprint for theorem in published.theorems(split=split)}
    assert {row.fingerprint for row in whole.rows.values()} <= allowed
    proved = [(line, row) for line, row in whole.rows.items() if row.proof]
    sample = whole._replace(rows=dict(random.Random(0).sample(proved, 40)))
    claims = list(results.claims(checker, published, sample, silent))
    assert [replay.check(checker, claim, published).reason for claim in claims] == [""] * 40


@pytest.mark.parametrize("page", tables.PAGES, ids=lambda page: page.name)
def test_a_page_has_the_tables_that_the_files_give(page):
    text = page.read_text()
    assert "<!-- end -->" in text
    assert tables.with_tables(text) == text
