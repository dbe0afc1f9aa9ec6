import json
import re

from tests.conftest import CASES


def test_it_prints_only_a_proof_with_the_librarys_names(holist, toy):
    statement = "`!a b c. twice (a + b + c) = twice a + twice b + twice c`"
    done = holist("prove", f"{statement};;", "--corpus", toy.folder)
    assert done.returncode == 0, done.stderr
    assert re.fullmatch(
        rf"prove\n \({re.escape(statement)},\n.*(twice|TWICE).*\);;\n", done.stdout, re.S
    )


def test_a_statement_that_is_not_proved_gets_advice(holist):
    done = holist("prove", "--time-limit", 1, input="!n. n <= n + 1 /\\\n  ?k. n = k * k\n")
    assert (done.returncode, done.stdout) == (1, "")
    subgoals, _, premises = done.stderr.partition("The most promising premises:")
    assert "?- " in subgoals and "n + 1" not in subgoals
    assert re.search(r"\n  [A-Z_]+  \|- ", premises)


def test_one_bad_statement_does_not_cost_the_others(holist, tmp_path):
    (tmp_path / "goals.txt").write_text("1 + = 2\r\n∀n. n ≤ n + 1\r\nlength [] = 0\r\n", "utf-16")
    done = holist("prove", tmp_path / "goals.txt", "--time-limit", 1, "--json")
    bad, good, unknown = json.loads(done.stdout)["statements"]
    assert done.returncode == 2
    assert "line 1, column 5" in bad["error"]
    assert good["proof"].startswith("prove\n (`!n. n <= n + 1`,")
    assert unknown["proof"] is None and "did you mean LENGTH?" in unknown["warnings"][0]


def test_stock_hol_light_loads_what_it_prints(holist, stock):
    typed = "let ONE_ = prove(`∀P l. LENGTH (FILTER P l) ≤ LENGTH l`,;;\n`x ∉ ∅`;;`&1 ≠ &2`"
    printed = holist("prove", typed)
    assert printed.returncode == 0, printed.stderr
    files = (CASES / "terms.ml", CASES / "spelling.ml")
    others = [holist("prove", "--file", file, "--effort", 5) for file in files]
    assert [done.returncode for done in others] == [0, 0], [done.stderr for done in others]
    loaded = stock.run("".join(done.stdout for done in (printed, *others)))
    names = re.findall(r"let (\w+) =", "".join(file.read_text() for file in files))
    assert re.findall(r"(\w+|-) : thm =", loaded) == ["ONE_", "-", "-", *names]


def test_nothing_is_proved_from_its_own_unfinished_copy(holist):
    file = CASES / "unfinished.ml"
    done = holist("prove", "--file", file, "--corpus", file, "--effort", 1, "--json")
    found = [(s["proof"], s["counterexample"]) for s in json.loads(done.stdout)["statements"]]
    assert (done.returncode, found) == (1, [(None, "n = 7")] * 2)


def test_what_a_proof_rests_on_is_named_at_any_remove(holist, tmp_path):
    (tmp_path / "library.ml").write_text(
        """new_constant("odd_one",`:num->bool`);;
        let GUESS = prove(`!n. odd_one (2 * n + 1)`, GEN_TAC THEN CHEAT_TAC);;
        let store = ref [SPEC `3` GUESS];;
        let SEVEN = CONV_RULE NUM_REDUCE_CONV (hd !store);;
        let GUESS = 0;;
        let ZERO = new_axiom `~odd_one 0`;;
        let EASY = mk_thm([],`!a b:num. a + b + a = b + 2 * a`);;
        let EARLY = prove(`?n. ~odd_one n`, MESON_TAC[ZERO]);;
        let LATE = prove(`odd_one 9`, CHEAT_TAC);;"""
    )
    statements = "?n. n = 7 /\\ odd_one n\n!a b. SUC(a + b + a) = SUC(b + 2 * a)\nodd_one 9"
    done = holist(
        *("prove", "--corpus=library.ml", "--effort=1", "--json", "--allow-unfinished"),
        input=statements,
        cwd=tmp_path,
    )
    seven, honest, late = json.loads(done.stdout)["statements"]
    assert seven["proof"] and seven["rests_on"] == ["GUESS"] and "assumed: GUESS" in done.stderr
    assert honest["proof"] and (honest["rests_on"], honest["warnings"]) == ([], [])
    assert late["proof"] is None


def test_bytes_in_a_comment_do_not_matter(holist, tmp_path):
    (tmp_path / "a.ml").write_bytes(b"(* caf\xe9 \x00 `no` *)\nlet A = prove(`1 < 2`,CHEAT_TAC);;")
    done = holist("prove", "--file", tmp_path / "a.ml")
    assert (done.returncode, done.stdout[:13]) == (0, "let A = prove"), done.stderr
