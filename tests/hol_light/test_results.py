import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hol_light import BadInputError
from hol_light.checker import replay, results
from hol_light.checker.report import Finding
from hol_light.checker.results import Row
from holist_io.progress import silent

rows = st.builds(
    Row, st.integers(0, 2**62), st.floats(0, 3600), st.none() | st.lists(st.text(), max_size=4)
)


@given(st.lists(rows, max_size=5))
def test_what_is_written_is_read(written):
    read = results.decode(results.encode({"tactics": "paper"}, written).decode(), "file")
    assert read.rows == dict(enumerate(written, start=2))
    theorems = {row.fingerprint for row in written}
    assert read.figures() == {"attempted": len(theorems), "protocol": "holist", "tactics": "paper"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"fingerprint": 1, "seconds": 1, "proof": null}', "line 1: .* header"),
        ('{"format": 3}', "line 1: the format is 3 .* a newer release"),
        ('{"tactics": "all"}', "line 1: .* paper or extended"),
        ('{}\n\n{"fingerprint": 1, "sec', "line 3: not JSON"),
        ('{}\n{"fingerprint": true, "seconds": 1, "proof": null}', "line 2: a row needs"),
        ('{}\n{"fingerprint": 1, "seconds": -1, "proof": null}', "line 2: a row needs"),
        ('{}\n{"fingerprint": 1, "seconds": 1, "proof": "ARITH_TAC"}', "line 2: a row needs"),
        ('{}\n{"fingerprint": 1, "seconds": 1, "proof": [1]}', "line 2: a row needs"),
    ],
)
def test_a_malformed_file_is_refused_with_its_line(text, cause):
    with pytest.raises(BadInputError, match=cause):
        results.decode(text, "file")


UNFOLD = "REWRITE_TAC [ THM {twice} ]"


def complaints(hol, toy, named, header, *proofs):
    written = [
        Row(named.get(name, 7), 1, steps and [step.format(**named) for step in steps])
        for name, steps in proofs
    ]
    read = results.decode(results.encode(header, written).decode(), "file")
    claims = results.claims(hol, toy, read, silent)
    return [Finding.about(c, toy, "", replay.check(hol, c, toy).reason).reason for c in claims]


@pytest.mark.parametrize(
    ("tactics", "steps", "complaint"),
    [
        ("paper", [UNFOLD, "ARITH_TAC"], ""),
        ("extended", [UNFOLD, "ASM_ARITH_TAC"], ""),
        ("paper", [UNFOLD, "ASM_ARITH_TAC"], "step 2 is not in the `paper` action set"),
        ("paper", ["X_GEN_TAC `(v (num) k)`", UNFOLD, "ARITH_TAC"], "step 1 is not in the `paper`"),
        ("paper", ["REWRITE_TAC [ GSYM THM {twice} ]"], "step 1 is not in the `paper`"),
        ("paper", ["MP_TAC ASSUM 0"], "step 1 is not in the `paper`"),
        ("paper", ["MP_TAC SPEC_ALL THM {twice}"], "step 1 is not in the `paper`"),
        ("paper", ["ACCEPT_TAC THM {TWICE_ADD}"], "step 1 uses the theorem itself"),
        ("extended", ["MESON_TAC [ SPEC_ALL THM {TWICE_ADD_AGAIN} ]"], "step 1 uses a later"),
        ("extended", ["CHEAT_TAC"], "step 1: "),
        ("extended", [UNFOLD], "the proof leaves open subgoals"),
        ("extended", [], "the proof leaves open subgoals"),
        ("extended", [UNFOLD, "CONJ_TAC"], "step 2 fails"),
        ("extended", [UNFOLD, "ARITH_TAC", "ARITH_TAC"], "step 3 has no goal left"),
    ],
)
def test_a_proof_keeps_to_its_header(hol, toy, named, tactics, steps, complaint):
    proofs = (("BACKTRACKS", None), ("TWICE_ADD", steps))
    (said,) = complaints(hol, toy, named, {"tactics": tactics}, *proofs)
    assert said.startswith(f"line 3: {complaint}") if complaint else not said


def test_no_row_can_pad_the_rate(hol, toy, named):
    proof = ("TWICE_ADD", [UNFOLD, "ARITH_TAC"])
    assert complaints(hol, toy, named, {}, proof, proof, ("twice", None), ("UNKNOWN", None)) == [
        "",
        "line 3: line 2 has the same theorem",
        "line 4: the corpus has no such theorem",
        "line 5: the corpus has no such theorem",
    ]


def test_the_user_protocol_bars_a_premise_that_has_no_name(hol, toy, named):
    end = toy.position(named["TWICE_ADD"])
    inner = next(e for i, e in enumerate(toy.entries[:end]) if not toy.index.is_stated[i])
    proof = ("TWICE_ADD", [UNFOLD, f"MP_TAC THM {inner.fingerprint}", "ARITH_TAC"])
    (said,) = complaints(hol, toy, named, {"protocol": "user"}, proof)
    assert "could not name" in said


def test_what_evaluate_writes_is_checked(toy, named, holist, tmp_path):
    (tmp_path / "tasks").write_text(f"{named['TWICE_ADD']}\n{named['TWICE_ADD_AGAIN']}")
    options = ("--tasks", tmp_path / "tasks", "--effort=1", "--tactics=paper", "--workers=1")
    done = holist("evaluate", toy.folder, *options, "--out", tmp_path / "out", "--json")
    file = tmp_path / "out" / "results.jsonl"
    assert json.loads(done.stdout)["results"] == str(file)
    header, first, second = map(json.loads, file.read_text().splitlines())
    assert (header["tactics"], header["budget"]) == ("paper", {"effort": 1})
    assert all(header[key] for key in ("commit", "model", "protocol", "machine"))
    assert str(toy.folder.parent) not in file.read_text()
    figures = json.loads(holist("check", file, "--corpus", toy.folder, "--json").stdout)
    assert (figures["sound"], figures["attempted"], figures["checked"]) == (True, 2, 2)

    second["proof"].pop()
    file.write_bytes("\r\n".join(map(json.dumps, (header, first, second))).encode("utf-16"))
    done = holist("check", file, "--corpus", toy.folder)
    assert done.returncode == 1 and "line 3: the proof leaves open subgoals" in done.stdout
