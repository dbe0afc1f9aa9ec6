"""HOLIST_TAC in a stock toplevel."""

import dataclasses
import re

import psutil
import pytest

from hol_light.corpus.toplevel import Toplevel
from hol_light.native import installation
from tests.conftest import CASES

PRELUDE = r"""
loadt "%s";;
let report name attempt =
  let verdict = try if hyp (attempt ()) = [] then "closed" else "?" with Failure why -> why in
  print_string ("\nRESULT " ^ name ^ " " ^ String.escaped verdict); print_newline ();;
let attempt name statement = report name (fun () -> prove(statement,HOLIST_TAC));;
"""


@pytest.fixture
def session(holist, stock, tmp_path):
    def run(script, *options):
        (tmp_path / "holist_tac.ml").write_text(holist("tactic", *options).stdout)
        printed = stock.run(PRELUDE % (tmp_path / "holist_tac.ml") + script)
        assert "Error" not in printed, printed
        return dict(re.findall(r"RESULT (\w+) (.*)", printed)), printed

    return run


def proofs_in(printed):
    return re.findall(r"HOLIST_TAC found:\n(.*?)\n(?:warning.*?\n)?\nRESULT", printed, re.S)


def test_it_sees_the_toplevels_own_theorems_definitions_and_types(session, stock):
    own = (CASES / "stepwise.ml").read_text().partition("let by_steps")[0]
    later = """let twice = new_definition `twice (f:A->A) x = f(f x)`;;
        module Trees = struct
          let tree_INDUCT,tree_RECURSION = define_type "tree = Leaf | Node tree A tree";;
        end;;"""
    statements = {
        "polymorphic": "!n. twice SUC n = n + 2",
        "invented_types": "LENGTH(FILTER p l) <= LENGTH l",
        "own_type": "!t:num tree. ?u. ~(u = t)",
    }
    attempts = "".join(f'attempt "{name}" `{text}`;;\n' for name, text in statements.items())
    results, printed = session(
        f'{own} attempt "own_lemma" `!n. half (half n) <= n`;;\n{later}\n{attempts}'
        """report "assumptions" (fun () ->
          g `!s t:A->bool. FINITE t /\\ s SUBSET t ==> CARD (s INTER t) <= CARD t`;
          e (REPEAT STRIP_TAC); e HOLIST_TAC; top_thm ());;
        let NAMED = 3;;
        let NAMED = prove(`!n. half n < n + 1`, HOLIST_TAC);;
        attempt "false" `!n. half n = n`;;"""
    )
    assert results.pop("false") == "HOLIST_TAC: no proof was found"
    assert results == dict.fromkeys(("own_lemma", *statements, "assumptions"), "closed"), printed
    assert "val NAMED : thm" in printed and "counterexample n = 1" in printed
    first, *proofs = proofs_in(printed)
    assert "HALF_LE" in first
    again = (
        f"prove(`{s}`,{proof});;" for s, proof in zip(statements.values(), proofs, strict=False)
    )
    assert stock.run("\n".join([own, later, *again])).count("- : thm") == len(statements)


def test_it_warns_of_what_is_unfinished_and_prefers_to_do_without(session):
    results, printed = session(
        """holist_seconds := 2;;
        new_constant("lucky",`:num->bool`);;
        let SEVEN = prove(`lucky 7`, CHEAT_TAC);;
        let PUT_OFF = prove(`!a b:num. a + b + a = b + 2 * a`, CHEAT_TAC);;
        attempt "needs" `?n. lucky n`;;
        attempt "itself" `lucky 7`;;
        attempt "honest" `!a b. SUC(a + b + a) = SUC(b + 2 * a)`;;
        let SOME_ = prove(`?n. lucky (n + 1)`, MESON_TAC[SEVEN; ARITH_RULE `6 + 1 = 7`]);;
        let SEVEN = 0;;
        attempt "removed" `?n. lucky n`;;"""
    )
    assert [name for name, verdict in results.items() if verdict != "closed"] == ["itself"]
    assert re.findall(r"warning: the proof (\w+).*: (.*)", printed) == [
        ("rests", "SEVEN"),
        ("uses", "PUT_OFF, SEVEN"),
    ]


def test_a_file_in_hol_lights_own_folder_is_not_trusted_for_being_there(tmp_path):
    (home := tmp_path / "hol").mkdir()
    stock = installation.find()
    for path in stock.directory.iterdir():
        (home / path.name).symlink_to(path)
    files = {
        "Library/prime.ml": None,
        "mine.ml": "let GUESS = prove(`a:bool`, CHEAT_TAC);;",
        "uses.ml": "let LATER = prove(`b:bool`, MESON_TAC[GUESS]);;",
        "loads.ml": 'needs "mine.ml";; let THIRD = prove(`c:bool`, MY_TAC);;',
    }
    toplevel = Toplevel(dataclasses.replace(stock, directory=home))
    toplevel.take(["axiom", "0", "a"])
    for name, letter, (file, text) in zip(
        ("STOCK", "GUESS", "LATER", "THIRD"), "sabc", files.items(), strict=True
    ):
        if text:
            (home / file).write_text(text)
        toplevel.take(["theorem", name, f"(v (bool) {letter})", str(home / file), "1", ""])
    _, scene = toplevel.settled()
    assert [scene.names[position] for position in scene.rests_on] == ["GUESS", "LATER", "THIRD"]


def test_ctrl_c_stops_the_search_and_the_users_tactic_and_the_helper_ends(session):
    results, printed = session(
        """attempt "first" `!n. n < n + 1`;;
        holist_seconds := 3000;;
        let interrupt _ = Unix.kill (Unix.getpid ()) Sys.sigint;;
        Sys.set_signal Sys.sigalrm (Sys.Signal_handle interrupt);;
        Unix.alarm 2;;
        report "swallowed" (fun () ->
          prove(`?f:num->num. !n. f (f n) < f n`, TRY HOLIST_TAC THEN CHEAT_TAC));;
        attempt "next" `!n. n < n + 2`;;
        Sys.command "echo HELPER $(pgrep -P $PPID -f 'holist sessio[n]')";;"""
    )
    assert results == {"first": "closed", "next": "closed"} and "Interrupted" in printed
    (helper,) = re.findall(r"HELPER (\d+)\n", printed)
    try:
        psutil.Process(int(helper)).wait(60)
    except psutil.NoSuchProcess:
        return
    except psutil.TimeoutExpired:  # Nobody may be there to reap it.
        assert psutil.Process(int(helper)).status() == psutil.STATUS_ZOMBIE


def test_it_uses_labels_keeps_no_socket_and_has_one_helper(session, tmp_path):
    results, printed = session(
        f"""unset_jrh_lexer;;
        let listener () =
          let socket = Unix.socket Unix.PF_UNIX Unix.SOCK_STREAM 0 in
          Unix.bind socket (Unix.ADDR_UNIX "\\000{tmp_path.name}"); Unix.listen socket 1; socket;;
        set_jrh_lexer;;
        let first = listener ();;
        report "labels" (fun () -> prove
         (`!P Q R a:A. (!x. P x ==> Q x) /\\ R /\\ P a ==> ?y. Q y`,
          REPEAT GEN_TAC THEN INTRO_TAC "rule other fact" THEN HOLIST_TAC));;
        Unix.close first;;
        report "socket" (fun () -> ignore (listener ()); TRUTH);;
        loadt "{tmp_path}/holist_tac.ml";;
        report "again" (fun () -> prove(`!n. n < n + 1`, HOLIST_TAC));;
        Sys.command "echo HELPERS $(pgrep -c -P $PPID -f 'holist sessio[n]')";;"""
    )
    assert results == dict.fromkeys(("labels", "socket", "again"), "closed"), printed
    assert proofs_in(printed)[0] == 'HYP MESON_TAC "rule fact" []' and "HELPERS 1\n" in printed


def test_a_server_serves_too_and_a_proof_that_fails_here_is_explained(session, server):
    results, printed = session(
        """let double = new_definition `double n = n + n`;;
        let tree_INDUCT,tree_RECURSION = define_type "tree = Leaf | Node tree A tree";;
        report "own_names" (fun () -> prove
         (`!c:num tree. c IN s /\\ double n < 3 ==> ~(s = {}) /\\ double n <= 2`,
          REPEAT STRIP_TAC THEN HOLIST_TAC));;
        attempt "own_type" `!t:num tree. ?l. LENGTH l = 1 /\\ HD l = t`;;
        let ADD_SYM = TRUTH and ADD_AC = TRUTH and ARITH_TAC = ACCEPT_TAC TRUTH;;
        let REWRITE_TAC (_:thm list) = NO_TAC and SIMP_TAC (_:thm list) = NO_TAC;;
        attempt "rebound" `!m n:num. m + n = n + m`;;
        holist_seconds := 1;;
        attempt "unknown" `!n. double n = 2 * n`;;""",
        "--address",
        server[1],
    )
    assert re.search(r"step \d, .*, fails: .*likely cause: the server's", results.pop("rebound"))
    assert results == {
        "own_names": "closed",
        "own_type": "closed",
        "unknown": "HOLIST_TAC: no proof was found",
    }, printed
    assert "The server knows nothing about double" in printed
