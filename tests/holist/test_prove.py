import json
import re

from benchmarks import stock
from tests.conftest import DATA


def test_it_prints_only_a_proof_with_the_librarys_names(holist, toy):
    statement = "`!a b c. twice (a + b + c) = twice a + twice b + twice c`"
    done = holist("prove", f"{statement};;", "--corpus", toy.folder)
    assert done.returncode == 0, done.stderr
    assert re.fullmatch(
        rf"prove\n \({re.escape(statement)},\n.*(twice|TWICE).*\);;\n", done.stdout, re.S
    )


def test_a_false_statement_gets_advice_and_no_proof(holist):
    done = holist("prove", "--time-limit", 1, input="!n. n <= n + 1 /\\\n  n < n * n\n")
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


def test_no_server_is_a_broken_set_up(holist, tmp_path):
    (tmp_path / "goal").write_text("(c (bool) T)")
    done = holist("ask", tmp_path / "goal", f"--address=unix:{tmp_path}/nobody")
    assert (done.returncode, done.stdout) == (3, "")
    assert "start one with `holist serve`" in done.stderr


SESSION = r"""
loadt "%s";;
let double = new_definition `double n = n + n`;;
let coin_INDUCT,coin_RECURSION = define_type "coin = Heads | Tails";;
let report name attempt =
  let verdict = try if hyp (attempt ()) = [] then "closed" else "?" with Failure why -> why in
  print_string ("\nRESULT " ^ name ^ " " ^ verdict); print_newline ();;
report "assumptions" (fun () ->
  g `!s t:A->bool. FINITE t /\ s SUBSET t ==> CARD (s INTER t) <= CARD t`;
  e (REPEAT STRIP_TAC); e HOLIST_TAC; top_thm ());;
report "own_names" (fun () -> prove
 (`!c:coin. c IN s /\ double n < 3 ==> ~(s = {}) /\ double n <= 2`,
  REPEAT STRIP_TAC THEN HOLIST_TAC));;
report "invented_types" (fun () -> prove(`!l. LENGTH (APPEND l l) = 2 * LENGTH l`, HOLIST_TAC));;
holist_seconds := 1;;
report "false" (fun () -> prove(`!n. double n = n`, HOLIST_TAC));;
"""


def test_in_stock_hol_light_holist_tac_closes_goals_and_printed_proofs_load(
    holist, server, tmp_path
):
    (tmp_path / "holist_tac.ml").write_text(holist("tactic", "--address", server[1]).stdout)
    typed = "let ONE_ = prove(`∀P l. LENGTH (FILTER P l) ≤ LENGTH l`,;;\n`x ∉ ∅`;;`&1 ≠ &2`"
    printed = holist("prove", typed)
    assert printed.returncode == 0, printed.stderr
    with_terms = holist("prove", "--file", DATA / "terms.ml", "--effort", 5)
    assert with_terms.returncode == 0, with_terms.stderr
    output = stock.session(
        printed.stdout + with_terms.stdout + SESSION % (tmp_path / "holist_tac.ml")
    )
    loaded, _, rest = output.partition("val holist_command")
    names = re.findall(r"let (\w+) =", (DATA / "terms.ml").read_text())
    assert re.findall(r"(\w+|-) : thm =", loaded) == ["ONE_", "-", "-", *names]
    assert dict(re.findall(r"RESULT (\w+) (.*)", rest)) == {
        "assumptions": "closed",
        "own_names": "closed",
        "invented_types": "closed",
        "false": "HOLIST_TAC: no proof was found",
    }, rest
    assert re.search(r"HOLIST_TAC found:\n.*_TAC", rest)
    assert "The server knows nothing about double" in rest
