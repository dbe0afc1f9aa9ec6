"""A loaded library runs OCaml as the toplevel does, comes back from cold, and is never stale."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time

import pytest

import hol_light
from hol_light import BadInputError
from hol_light.loaded import checkpoints, records
from tests.conftest import DATA

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", autouse=True)
def own_checkpoints():
    """These tests stop and kill every checkpoint that they can see."""
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_RUNTIME_DIR", folder)
        yield
        checkpoints.stop_all()


@pytest.fixture
def counted(tmp_path):
    """Makes theorems whose proofs note that they have run, and tells which have since last
    asked."""

    def theorem(name, statement="1 < 2"):
        note = f'ignore (Sys.command "echo {name} >> {tmp_path}/ran")'
        return f"let {name} = prove(`{statement}`,fun g -> {note}; ARITH_TAC g);;\n"

    def ran():
        found = (tmp_path / "ran").read_text().split()
        (tmp_path / "ran").write_text("")
        return found

    return theorem, ran


def names(path):
    with hol_light.load(path) as library:
        return [theorem.name for theorem in library.theorems]


def test_the_stock_toplevel_agrees_with_the_file_of_assertions(stock):
    assert "val LAST : thm" in stock.run(f'loadt "{DATA}/language.ml";;')


def test_ocaml_means_what_it_does_in_the_toplevel():
    path = DATA / "language.ml"
    assert names(path) == ["Outer.SMALL", "Outer.Inner.SMALLER", "EVALUATED", "LAST"]
    checkpoints.stop_all()
    with hol_light.load(path) as library:
        inside = library.start(theorem="Outer.Inner.SMALLER")
        assert inside.apply("if hidden = 2 then MP_TAC SMALL THEN ARITH_TAC else NO_TAC").is_proved
        assert library.start("3 < 4 /\\ 1 < 2").apply("ACCEPT_TAC LAST").is_proved


def test_only_what_follows_a_change_runs_again_even_from_cold(tmp_path, counted):
    theorem, ran = counted
    base, top = tmp_path / "base.ml", tmp_path / "top.ml"
    inside = f"let USE_TAC = {theorem('inner', '5 < 6').replace(';;', ' in MP_TAC inner;;')}"
    base.write_text(theorem("A") + inside + "let f = define `f 0 = 1 /\\ f (SUC n) = 2 * f n`;;")
    top.write_text(f'needs "base.ml";;\n{theorem("B", "2 < 3")}{theorem("C", "3 < 4")}')
    assert (names(top), ran()) == (["A", "f", "B", "C"], ["A", "inner", "B", "C"])
    checkpoints.stop_all()
    top.write_text("(* Lines may move. *)\n\n" + top.read_text())
    with hol_light.load(top) as library:
        assert (library.theorem("C").line, ran()) == (5, [])
        assert (
            library.start("f (SUC 0) = 2")
            .apply("USE_TAC THEN SIMP_TAC[f] THEN ARITH_TAC")
            .is_proved
        )
    top.write_text(top.read_text().replace("3 < 4", "3 < 5"))
    with hol_light.load(top) as library:
        assert (library.start(theorem="C").goals[0].conclusion, ran()) == ("3 < 5", ["C"])
    base.write_text(base.read_text().replace("2 * f", "3 * f"))
    assert (names(top), ran()) == (["A", "f", "B", "C"], ["B", "C"])


def test_a_phrase_that_changes_a_table_is_run_again_from_cold(tmp_path):
    (path := tmp_path / "tables.ml").write_text(
        """let known = ref [] and table = Hashtbl.create 1;;
        let A = let th = ARITH_RULE `7 < 8` in known := [th]; th;;
        let B = let th = ARITH_RULE `8 < 9` in Hashtbl.add table 0 th; th;;
        let C = (prioritize_real(); TRUTH);;"""
    )
    names(path)
    checkpoints.stop_all()
    with hol_light.load(path) as library:
        text = "ACCEPT_TAC (CONJ (hd (!known)) (Hashtbl.find table 0))"
        assert library.start("7 < 8 /\\ 8 < 9").apply(text).is_proved
        assert library.start("x - y + y = x").apply("REAL_ARITH_TAC").is_proved


def test_files_and_variables_that_a_phrase_reads_are_part_of_the_library(tmp_path, monkeypatch):
    (tmp_path / "parts").mkdir()
    for name in ("ONE", "TWO"):
        (tmp_path / "parts" / f"{name}.ml").write_text(f"let {name} = TRUTH;;")
    (listed := tmp_path / "list").write_text("ONE")
    (path := tmp_path / "make.ml").write_text(
        f"""load_path := "{tmp_path}/parts" :: !load_path;;
        do_list (fun name -> needs (name ^ ".ml")) (strings_of_file "{listed}");;
        let CHOSEN = REFL (parse_term (Sys.getenv "CHOSEN"));;
        let BOTH = CONJ CHOSEN ONE;;"""
    )
    monkeypatch.setenv("CHOSEN", "1")
    assert names(path) == ["ONE", "CHOSEN", "BOTH"]
    listed.write_text("ONE\nTWO")
    assert names(path) == ["ONE", "TWO", "CHOSEN", "BOTH"]
    monkeypatch.setenv("CHOSEN", "2")
    with hol_light.load(path) as library:
        assert library.start(theorem="CHOSEN").goals[0].conclusion == "2 = 2"
        assert library.start(theorem="TWO").apply("ACCEPT_TAC ONE").is_proved


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("let A = 1;;\nlet B =\n  A + true;;", "bad.ml, line 3: .* has type bool"),
        ("\nlet A = prove(`1 = 2`,ARITH_TAC);;", "bad.ml, line 2: .*no contradiction"),
        ("let A = (1;;", "bad.ml, line 1: Parse error"),
        ('\n\nneeds "absent.ml";;', "bad.ml, line 3: cannot find absent.ml"),
        ('loadt "bad.ml";;', "ends up loading itself"),
        ('#load "own.cmo";;', "cannot load the compiled code of own.cmo"),
        ("let A = Hol_fusion.new_axiom `F`;;", "Unbound value"),
    ],
)
def test_a_file_that_does_not_load_is_named_with_its_line(tmp_path, text, message):
    (path := tmp_path / "bad.ml").write_text(text)
    with pytest.raises(BadInputError, match=message):
        hol_light.load(path)


def test_two_commands_load_a_cold_library_once_and_survive_its_death(tmp_path, counted, holist):
    theorem, ran = counted
    (path := tmp_path / "both.ml").write_text(theorem("A") + theorem("B", "2 < 3"))
    (rows := tmp_path / "rows.jsonl").write_text('{"theorem": "B", "proof": "ARITH_TAC"}')
    command = [sys.executable, "-m", "holist", "verify", rows, "--corpus", path]
    both = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(2)]
    assert [json.loads(one.communicate()[0])["proved"] for one in both] == [True, True]
    assert ran() == ["A", "B"]
    warm = json.loads(holist("cache", "--json").stdout)["warm"]
    assert warm
    for row in warm:
        os.kill(row["pid"], signal.SIGKILL)
    assert json.loads(holist(*command[3:]).stdout)["proved"] and not ran()
    assert json.loads(holist("cache", "stop", "--json").stdout)["warm"] == []


def test_checkpoints_keep_to_their_budget_and_end_when_idle(monkeypatch):
    checkpoints.stop_all()
    monkeypatch.setenv("HOLIST_WARM_MB", "1")
    with hol_light.load() as library:
        assert library.start("T").apply("REWRITE_TAC[]").is_proved
    assert checkpoints.running() == []
    monkeypatch.delenv("HOLIST_WARM_MB")
    monkeypatch.setenv("HOLIST_WARM_MINUTES", "0.1")
    hol_light.load().close()
    assert checkpoints.running()
    for _ in range(600):
        if not checkpoints.running():
            return
        time.sleep(0.1)
    pytest.fail("they are still running")


def test_damaged_records_are_made_again(tmp_path, monkeypatch):
    monkeypatch.setattr(records, "working_folder", lambda *key: tmp_path)
    (path := tmp_path / "small.ml").write_text("let A = prove(`1 < 2`,ARITH_TAC);;")
    names(path)
    database = tmp_path / "records.sqlite"
    database.write_bytes(database.read_bytes()[: database.stat().st_size // 2])
    checkpoints.stop_all()
    assert names(path) == ["A"]


def test_a_library_with_its_own_needs_loads_each_file_once(tmp_path):
    for name in "abc":
        (tmp_path / f"{name}.ml").write_text(f'new_constant("{name}_once",`:num`);;')
    (tmp_path / "project.ml").write_text(
        'needs "a.ml";;\n'
        f'let require name = let path = Filename.concat "{tmp_path}" name in\n'
        "  if mem (name,Digest.file path) !loaded_files then () else loadt path;;\n"
        'needs "b.ml";;\n'
        'do_list require ["a.ml"; "b.ml"; "c.ml"; "c.ml"];;\n'
        "let ALL_THREE = prove(`a_once + b_once + c_once >= 0`,ARITH_TAC);;\n"
    )
    with hol_light.load(str(tmp_path / "project.ml")) as library:
        assert library.start("c_once = 0 ==> c_once <= a_once").apply("ARITH_TAC").is_proved
