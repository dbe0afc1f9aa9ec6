import gzip
import zipfile
from collections import Counter

import pytest

import hol_light
from benchmarks import parse_back, replay_steps
from hol_light import BadInputError, Goal
from hol_light.proofs import files
from hol_light.protos.proof_assistant_pb2 import Theorem, TheoremDatabase

TEXT = 'theorems {\n conclusion: "(c (bool) T)"\n tag: THEOREM\n library_tag: "mine"\n}\n'
BINARY = TheoremDatabase(
    theorems=[{"conclusion": "(c (bool) T)", "tag": "THEOREM", "library_tag": ["mine"]}]
).SerializeToString()
FORMS = {
    "text": TEXT.encode(),
    "binary": BINARY,
    "gzip": gzip.compress(BINARY, mtime=0),
    "byte-order mark and CRLF": TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": TEXT.encode("utf-16"),
}


@pytest.mark.parametrize("is_zipped", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_opens(tmp_path, form, is_zipped):
    path = tmp_path / "database"
    if is_zipped:
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("folder/database", FORMS[form if form != "gzip" else "binary"])
    else:
        path.write_bytes(FORMS[form])
    (theorem,) = hol_light.open_corpus(path).theorems("mine")
    assert theorem.fingerprint == hol_light.fingerprint("(c (bool) T)")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no theorems"),
        (b"\n\nhello", "line 3: not a theorem database"),
        (gzip.compress(BINARY, mtime=0)[:-9], "damaged archive"),
        (TEXT.replace("tag: THEOREM", "fingerprint: 1").encode(), "entry 1: its fingerprint"),
        (TEXT.replace("T)", "T").encode(), "entry 1: malformed term"),
        (TEXT.encode("utf-16-le"), "without a byte-order mark"),
    ],
)
def test_a_bad_database_names_its_fault(tmp_path, content, cause):
    (tmp_path / "database").write_bytes(content)
    with pytest.raises(BadInputError, match=cause):
        hol_light.open_corpus(tmp_path / "database")


def test_proof_logs_round_trip_and_show_damage(toy):
    logs = list(toy.human_proofs({entry.fingerprint for entry in toy.theorems("toy")}))
    content = files.encode(logs, "somewhere")
    assert list(files.decode(content, "file")) == logs
    assert files.corpus_of(content, "file") == "somewhere"
    for damaged in (content[:-5], content[:200] + b"?" + content[201:]):
        with pytest.raises(BadInputError, match=r"cut short|damaged"):
            list(files.decode(damaged, "file"))


@pytest.fixture(scope="module")
def hol_2019(published):
    with hol_light.start(published) as hol:
        yield hol


def test_the_published_database_keeps_its_libraries_and_splits(published):
    counts = published.statistics()
    assert list(counts) == ["core", "complex", "flyspeck"]
    assert (len(published.entries), counts["complex"]["validation"]) == (31_682, 3225)


def test_names_and_notation_leave_it_the_corpus_that_stored_runs_know(published):
    assert published.identity == "4d6792d6216b31ca6937"
    assert not published.index.is_stated[published.index.tags == Theorem.THEOREM].any()


def test_the_published_statements_print_in_todays_notation(published, hol_2019):
    named = {entry.name: entry for entry in published.entries}
    assert (
        hol_2019.pretty(named["COMPLEX_NORM_MUL"].conclusion)
        == "!w z. norm (w * z) = norm w * norm z"
    )
    assert hol_2019.parse("x:real^2") == hol_2019.parse("x:complex") == "(v (cart (real) (2)) x)"
    assert hol_2019.parse("x + y").endswith("(v (num) y))")
    sample = published.theorems("complex")[::800]
    assert all(parse_back.parses_back(hol_2019, entry.conclusion) for entry in sample)


def test_the_published_statements_are_in_our_normal_form(published):
    goals = [Goal(entry.conclusion) for entry in published.entries[:19_000:7]]
    assert sum("?1" in goal.conclusion for goal in goals) > 100
    assert [hol_light.normalise(goal) for goal in goals] == goals


def test_every_published_entry_is_well_typed_here(published, hol_2019):
    replies = (hol_2019.call(("typecheck", entry.conclusion), 60) for entry in published.entries)
    assert Counter(reply.kind for reply in replies) == {"done": 31_682}


def test_the_constants_that_changed_are_kept_apart(hol_2019):
    assert hol_2019.kept_apart() == ["ASCII", "EXTENSIONAL", "RESTRICTION"]


def test_an_original_client_can_register_the_database(published):
    # With none of our fields, as the original's client sends them.
    with hol_light.start() as hol:
        for entry in published.entries[:4500]:
            bare = hol_light.Theorem.FromString(entry.SerializeToString())
            bare.ClearField("declarations")
            assert hol.register(bare) == entry.fingerprint
        assert hol.kept_apart() == ["ASCII", "EXTENSIONAL", "RESTRICTION"]


def test_the_originals_logged_steps_replay(published_data, hol_2019):
    logs = files.decode((published_data / "original_proof_logs.pbtxt").read_bytes(), "logs")
    steps = [item for item in replay_steps.steps(logs) if item[2].tactic.is_expressible]
    results = Counter(replay_steps.replay(hol_2019, *item) for item in steps)
    assert len(steps) > 250
    assert results["same"] >= 0.975 * len(steps)
