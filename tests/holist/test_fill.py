import os
import re
import shutil

import pytest

from tests.conftest import CASES

FILLED = [
    "modules", "settings", "spelling", "datatypes", "stepwise", "terms", "bundled",
    "nested_modules", "twice_stated", "in_hand", "inner_prove/user",
]  # fmt: skip


@pytest.mark.parametrize("case", FILLED)
def test_each_case_is_filled_and_loads_in_stock_hol_light(fill, stock, tmp_path, case):
    source = (
        (CASES / f"{case}.ml")
        .read_text()
        .replace('"library.ml', f'"{CASES}/inner_prove/library.ml')
    )
    code, holes, written = fill(source, effort=5)
    assert code == 0, holes
    lines = [n for n, line in enumerate(source.split("\n"), 1) if "CHEAT_TAC" in line]
    assert [(hole["line"], hole["rests_on"]) for hole in holes] == [(line, []) for line in lines]
    assert re.fullmatch(
        ".+".join(map(re.escape, source.split("CHEAT_TAC"))), written.decode(), re.S
    )
    printed = stock.run(f'loadt "{tmp_path / "out.ml"}";;\nlength (axioms());;')
    assert "Error" not in printed and ": int = 3" in printed


def test_false_lemmas_stay_holes_with_counterexamples(fill):
    source = (CASES / "unfinished.ml").read_bytes()
    code, holes, written = fill(source)
    assert (code, written) == (1, source)
    assert [(hole["proof"], hole["counterexample"]) for hole in holes] == [(None, "n = 7")] * 2


def test_a_proof_rests_only_on_what_stays_unfinished(fill):
    _, holes, _ = fill(
        """new_constant("lucky",`:num->bool`);;
        let STAYS = prove(`lucky 7`, CHEAT_TAC);;
        let SOME_LUCK = prove(`?n. lucky n`, CHEAT_TAC);;
        let STAYS = 0;;
        let AT_A_REMOVE = prove(`~(!n. ~lucky n)`, CHEAT_TAC);;
        let big = new_definition `big n <=> 9 < n`;;
        let FILLED = prove(`big 10`, CHEAT_TAC);;
        let WRONG = prove(`!n. big n`, CHEAT_TAC);;
        let big = 0;;
        let FROM_FILLED = prove(`?n. big n`, CHEAT_TAC);;
        let FROM_WRONG = prove(`!n. big (n + 20)`, CHEAT_TAC);;
        let TOO_EARLY = prove(`lucky 8`, CHEAT_TAC);;
        let LATER = new_axiom `!n. lucky n`;;""",
        effort=0.5,
    )
    rests_on = [hole["proof"] and hole["rests_on"] for hole in holes]
    assert rests_on == [None, ["STAYS"], ["STAYS"], [], None, [], None, None]


SCOPES = """
let secret = new_definition `secret n = n + 1`;;
module type Shown = sig val SHOWN_ONE : thm end
module Outer = struct
  module Inner : Shown = struct
    let HIDDEN_ONE = prove(`secret 0 = 1`, REWRITE_TAC[secret; ARITH])
    let SHOWN_ONE = prove(`!n. secret n = SUC n`, REWRITE_TAC[secret; ADD1])
  end
  let own = new_definition `own n = secret n + 2`
  let secret = ()
  let WITHIN = prove(`own 1 = 4`, CHEAT_TAC)
end;;
let secret = "no theorem";;
module Alias = Outer.Inner;;
module Outer = struct end;;
let THROUGH_ALIAS = prove(`secret 0 = 1 /\\ secret 1 = 2`, CHEAT_TAC);;
let LOCALLY =
  let lemma = new_definition `local n = n * 2` in
  prove(`!n. EVEN (local n)`, CHEAT_TAC);;
let SEVERAL = prove
 (`(!n. n < secret n) /\\ (!s:A->bool. s SUBSET s UNION t) /\\ &1 < &2`,
  REPEAT CONJ_TAC THEN CHEAT_TAC);;
let NEEDLESS = prove(`1 < 2`, ARITH_TAC THEN CHEAT_TAC);;
g `LENGTH (FILTER p l) <= LENGTH l`;;
e CHEAT_TAC;;
let ON_THE_STACK = top_thm();;
"""


def test_each_hole_has_the_names_that_hold_where_it_is(fill, stock, tmp_path):
    code, holes, _ = fill('#load "str.cma";;' + SCOPES)
    assert code == 0, holes
    within, alias, local, several, needless, _ = (hole["proof"] for hole in holes)
    assert "Inner.SHOWN_ONE" in within and "Alias.SHOWN_ONE" in alias and "lemma" in local
    assert (several[:5], needless) == ("FIRST", "ALL_TAC")
    printed = stock.run(f'loadt "{tmp_path / "out.ml"}";;\nlength (axioms());;')
    assert "Error" not in printed and ": int = 3" in printed


def test_in_place_every_other_byte_stays(holist, tmp_path):
    source = (
        b"\xef\xbb\xbf(* caf\xe9 CHEAT_TAC (* nested *) \x00 *)\r\n"
        b'let text = "CHEAT_TAC;;";;\r\n'
        b"let A = prove(`!n. n <= FACT n`,\r\n\tCHEAT_TAC);;  \r\n(* no last line end *)"
    )
    (file := tmp_path / "it's a.ml").write_bytes(source)
    file.chmod(0o640)
    (other_name := tmp_path / "same.ml").hardlink_to(file)
    if os.geteuid() == 0:
        os.chown(file, 1234, 1234)
    owner = file.stat().st_uid, file.stat().st_gid
    (link := tmp_path / "link.ml").symlink_to(file)
    assert holist("fill", link, "--in-place", "--effort=5").returncode == 0
    before, _, after = source.rpartition(b"CHEAT_TAC")
    proof = file.read_bytes().removeprefix(before).removesuffix(after)
    assert file.read_bytes() == before + proof + after and b"CHEAT" not in proof
    assert proof.count(b"\n") == proof.count(b"\r\n") > 0
    assert (link.is_symlink(), file.stat().st_mode & 0o777) == (True, 0o640)
    assert sorted(tmp_path.iterdir()) == [file, link, other_name]
    assert other_name.read_bytes() == file.read_bytes()
    assert (file.stat().st_uid, file.stat().st_gid) == owner


def test_a_proof_that_does_not_load_is_taken_back(fill):
    source = (
        "let FINE = prove(`!n. n < n + 2`, CHEAT_TAC);;\n"
        "let count () = int_of_string (implode (tl (explode (name_of (genvar bool_ty)))));;\n"
        "let before = count ();;\n"
        "let SPOILT = prove(`!m n. m < n ==> 3 * m + 2 < 3 * n`, CHEAT_TAC);;\n"
        'if count () > before + 1 then failwith "a proof has made up variables" else ();;'
    )
    code, (fine, spoilt), written = fill(source)
    assert (code, bool(fine["proof"]), spoilt["proof"]) == (1, True, None)
    assert "does not load" in spoilt["advice"] and written.count(b"CHEAT_TAC") == 1


def test_a_file_that_does_not_load_is_left_alone(holist, tmp_path):
    shutil.copy(CASES / "spelling.ml", file := tmp_path / "bad.ml")
    with file.open("a") as opened:
        opened.write("module Own = struct\n let a = 1\n let B = prove(`F`, ALL_TAC)\nend;;")
    source = file.read_bytes()
    done = holist("fill", file, "--in-place")
    assert (done.returncode, file.read_bytes()) == (2, source)
    assert "bad.ml, line 9: TAC_PROOF: Unsolved goals" in done.stderr
