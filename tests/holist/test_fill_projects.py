"""`fill` on files as people keep them: in projects, with their own names for holes, under edit."""

import json
import shutil
import time

import pytest

import hol_light
from deephol.config import Budget
from deephol.hammer import hole_filler
from deephol.hammer.hole_filler import FillRequest
from hol_light.building.builder import build_corpus
from holist_io.progress import silent
from tests.conftest import CASES

pytestmark = pytest.mark.slow


@pytest.fixture
def project(tmp_path):
    return shutil.copytree(CASES / "project", tmp_path / "project")


@pytest.fixture
def command(holist):
    def run(*arguments, **options):
        done = holist("fill", *arguments, "--effort=2", "--json", **options)
        assert done.stdout, done.stderr
        return done.returncode, json.loads(done.stdout)["holes"], done.stderr

    return run


def assert_loads(stock, script):
    printed = stock.run(f"{script}\nlength (axioms());;")
    assert "Error" not in printed and "Exception" not in printed and ": int = 3" in printed, printed


def test_a_project_is_filled_through_its_make_file(command, project, stock):
    before = {path: path.read_bytes() for path in project.iterdir()}
    code, holes, said = command(project / "make.ml")
    assert (code, holes) == (1, []) and "have 1, which --in-place fills" in said
    code, (hole,), _ = command(project / "make.ml", "--in-place")
    assert (code, hole["file"], hole["line"]) == (0, str(project / "thms.ml"), 1)
    assert [path.name for path in before if path.read_bytes() != before[path]] == ["thms.ml"]
    assert_loads(stock, f'Sys.chdir "{project}";;\nloadt "make.ml";;')
    code, holes, said = command(project / "make.ml", "--in-place")
    assert (code, holes) == (0, []) and "make.ml has no hole." in said


@pytest.mark.parametrize("context", ["defs.ml", "make.ml"])
def test_load_gives_a_file_its_context(command, project, context):
    code, (hole,), _ = command(project / "thms.ml", "--load", context)
    assert code == 0 and "dbl" in hole["proof"]


def test_an_alias_is_a_hole_and_its_definition_is_none(fill, stock):
    source = (CASES / "alias.ml").read_text() + (
        "let TODO_TAC note = (print_endline note; SORRY_TAC);;\n"
        "module Mine = struct let X_TAC = CHEAT_TAC end;;\n"
        'let B = prove(`1 < 2 /\\ 2 < 3`, CONJ_TAC THENL [TODO_TAC "soon"; Mine.X_TAC]);;'
    )
    code, holes, written = fill(source)
    assert (code, [hole["line"] for hole in holes]) == (0, [4, 7, 7])
    assert written.count(b"= CHEAT_TAC") == 2
    assert_loads(stock, written.decode())


def test_a_script_may_start_hol_light_and_check_its_axioms(fill, stock):
    source = (CASES / "starts_hol.ml").read_text() + (CASES / "check_axioms.ml").read_text()
    code, holes, written = fill(source)
    assert (code, len(holes)) == (0, 2)
    assert_loads(
        stock, written.decode().replace('#use "hol.ml";;', "").replace("check_axioms();;", "")
    )


def test_a_statement_that_is_sketched_and_then_proved_has_the_real_proofs_steps(tmp_path):
    corpus = build_corpus(str(CASES / "twice_stated.ml"), tmp_path)
    (entry,) = (entry for entry in corpus.entries if entry.name == "TRI_GE")
    (log,) = corpus.human_proofs({entry.fingerprint})
    assert "REWRITE_TAC" in {step.name for step in log.proof().tactics()} and not entry.rests_on


def test_one_line_is_tried_whatever_follows_it(command, holist, tmp_path):
    (file := tmp_path / "a.ml").write_text(
        "let A = prove(`1 < 2`, CHEAT_TAC);;\nlet B = prove(`2 < 3`,\n  CHEAT_TAC);;\nhalf typed ("
    )
    code, (hole,), _ = command(file, "--line=3", "--in-place")
    assert (code, hole["line"], file.read_text().count("CHEAT_TAC")) == (0, 3, 1)
    done = holist("fill", file, "--line=2")
    assert done.returncode == 2 and "has no hole on line 2" in done.stderr


def test_only_a_hole_whose_goal_or_context_has_changed_is_searched_for_again(tmp_path):
    first = f"1 < {time.time_ns()}"  # No earlier run of this test has had the same context.

    def searched(first_proof, last_statement):
        (file := tmp_path / "a.ml").write_text(
            f"let A = prove(`{first}`, {first_proof});;\n"
            "let EASY = prove(`!n. n < n + 2`, CHEAT_TAC);;\n"
            "let HARD = prove(`!n. ?p. n < p /\\ !d e. d * e = p ==> d + e > p`, CHEAT_TAC);;\n"
            f"let LAST = prove(`{last_statement}`, CHEAT_TAC);;\n"
        )
        holes = []

        def solve(project, solver, activity, tasks):
            holes.extend(task.hole for task in tasks)
            list(map(solver.solve, tasks))

        filled = hole_filler.fill(FillRequest(file, Budget(effort=0.1)), solve, silent)
        assert [bool(result.tactic) for _, result in filled.holes] == [True, False, True]
        return holes

    assert searched("ARITH_TAC", "4 < 6") == [0, 1, 2]
    assert searched("(* moved *)\n CONV_TAC NUM_REDUCE_CONV", "4 < 6") == []
    assert searched("ARITH_TAC", "5 < 6") == [2]


def test_lemmas_can_be_named(command, holist, tmp_path):
    (file := tmp_path / "a.ml").write_text(
        "let ONE_WAY = prove(`!m n. m <= m + n`, ARITH_TAC);;\n"
        "let OTHER_WAY = prove(`!m n p. m = p ==> p <= m + n`, ARITH_TAC);;\n"
        "let tiny = new_definition `tiny a b <=> a <= a + b`;;\n"
        "let A = prove(`!a b. tiny a b`, CHEAT_TAC);;"
    )
    for lemma in ("ONE_WAY", "OTHER_WAY"):
        assert lemma in command(file, f"--using=tiny,{lemma}")[1][0]["proof"]
    done = holist("fill", file, "--using=OTHER_WAI")
    assert done.returncode == 2 and "did you mean OTHER_WAY?" in done.stderr


BROKEN = r"""
let small = new_definition `small n <=> 10 > n`;;
let QUITE_NEW = prove(`!n. small n ==> n * n < 100`,
  REWRITE_TAC[small; GT] THEN REPEAT STRIP_TAC THEN
  SUBST1_TAC(ARITH_RULE `100 = 10 * 10`) THEN ASM_SIMP_TAC[LT_MULT2]);;
let RENAMED = prove(`!n. small n ==> n * n < 100 \/ n = 77`,
  (* a remark *) GEN_TAC THEN DISCH_TAC THEN DISJ1_TAC THEN ASM_SIMP_TAC[SQUARE_BOUND]);;
let REWORDED = prove(`!n. small n ==> n < 10 /\ small 0`,
  REWRITE_TAC[small] THEN REPEAT STRIP_TAC THENL
   [FIRST_ASSUM ACCEPT_TAC; CONV_TAC NUM_REDUCE_CONV]);;
let NEEDLESS_STEP = prove(`!n. n + 0 = n`, GEN_TAC THEN CONJ_TAC THEN REWRITE_TAC[ADD_0]);;
let NOW_FALSE = prove(`!n. small n`, REWRITE_TAC[small] THEN ARITH_TAC);;
"""


def test_repair_keeps_what_still_works(command, holist, stock, tmp_path):
    (file := tmp_path / "a.ml").write_text((CASES / "broken.ml").read_text() + BROKEN)
    assert holist("fill", file).returncode == 2
    code, holes, _ = command(file, "--repair", "--in-place")
    gone, unfinished, plain, renamed, reworded, needless, false = holes
    assert gone["old_proof"] == "REWRITE_TAC[LENGTH_APPEND_OLDNAME] THEN ARITH_TAC"
    assert gone["proof"] == "REWRITE_TAC[LENGTH_APPEND] THEN ARITH_TAC"
    assert (
        unfinished["proof"].startswith("REWRITE_TAC[ADD_SYM] THEN") and plain["old_proof"] is None
    )
    assert renamed["proof"] == renamed["old_proof"].replace("SQUARE_BOUND", "QUITE_NEW")
    kept = reworded["old_proof"].split("FIRST_ASSUM ACCEPT_TAC")
    assert reworded["proof"].startswith(kept[0]) and reworded["proof"].endswith(kept[1])
    assert needless["proof"] == "GEN_TAC THEN REWRITE_TAC[ADD_0]"
    assert (code, false["proof"], false["counterexample"]) == (1, None, "n = 10")
    mended, left = file.read_text().split("let NOW_FALSE")
    assert BROKEN.endswith(left) and "(* a remark *)" in mended
    assert_loads(stock, mended)


def test_a_table_past_the_limits_on_terms_costs_only_itself(command, tmp_path):
    (source := tmp_path / "table.ml").write_text(
        "let rows = mk_flist(replicate `7` 2100);;\n"
        "let table = new_definition(mk_eq(`table:num list`,rows));;\n"
        "let FIRST_ROW = prove(`HD table = 7`,REWRITE_TAC[table] THEN REWRITE_TAC[HD]);;\n"
        "let POSITIVE = let rows = table in prove(`0 < HD table`,CHEAT_TAC);;\n"
    )
    code, (hole,), _ = command(source, "--in-place")
    assert code == 0 and "FIRST_ROW" in hole["proof"]
    built = build_corpus(str(source), tmp_path / "corpus")
    assert [entry.name for entry in built.theorems("table") if entry.name] == [
        "FIRST_ROW",
        "POSITIVE",
    ]
    assert built.manifest["unlogged"]["too large"] == 1
    with hol_light.start(built) as hol:
        assert hol.pretty(built.entries[-1].conclusion) == "0 < HD table"


def test_a_goal_past_the_limits_on_terms_costs_only_its_hole(command, tmp_path):
    (source := tmp_path / "table.ml").write_text(
        "let table = new_definition(mk_eq(`table:num list`,mk_flist(replicate `7` 2100)));;\n"
        "extend_basic_rewrites[table];;\n"
        "let OPENED = prove(`0 < HD table`,ONCE_REWRITE_TAC[table] THEN CHEAT_TAC);;\n"
        "let OTHER = prove(`!n. n <= n * n`,CHEAT_TAC);;\n"
    )
    code, (opened, other), _ = command(source)
    assert (code, opened["proof"]) == (1, None) and other["proof"]
    assert "deeper than the limit" in json.dumps(opened)
