"""Tactics as text: what they give, and all that they cannot do."""

import json
import random
import re
import subprocess
import sys

import pytest

import hol_light
from hol_light import BadInputError, SetupError, TextError
from hol_light.gym import TextEnvironment
from hol_light.loaded import attempts, proof_text
from tests.conftest import DATA

TEMPTING = DATA / "tempting.ml"


@pytest.fixture(scope="module")
def library():
    with hol_light.load(TEMPTING, max_states=3) as loaded:
        yield loaded


@pytest.fixture(scope="module")
def remote():
    options = ["--port=0", "--workers=1", "--allow-text"]
    command = [sys.executable, "-m", "holist", "serve", *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        address = next(line.split()[2] for line in process.stderr if line.startswith("Serving"))
        with hol_light.connect_library(address) as connected:
            yield connected
        process.terminate()


@pytest.mark.parametrize("where", ["library", pytest.param("remote", marks=pytest.mark.slow)])
def test_states_branch_and_show_goals_as_hol_light_does(request, where):
    prover = request.getfixturevalue(where)
    root = prover.start("`!m n. m < n ==> m <= n /\\ ~(m = n)`")
    opened = root.apply(
        'REPEAT GEN_TAC THEN DISCH_THEN(fun th -> LABEL_TAC "less" th) THEN CONJ_TAC'
    )
    assert str(opened.goals[0]) == "  0 [`m < n`] (less)\n\n`m <= n`"
    assert opened.goals[1].hypotheses == (("less", "m < n"),) and not opened.is_proved
    half, wrong = prover.apply_all([(opened, "ASM_ARITH_TAC"), (opened, "ALL_TAC THEN\n  EQ_TAC")])
    assert (wrong.line, wrong.column, wrong.goals) == (2, 3, opened.goals[:1])
    others = [root.apply("GEN_TAC") for _ in range(4)]  # The earlier states lose their processes.
    done = half.apply("ASM_ARITH_TAC;;")
    assert done.is_proved and done.proof[1:] == ["ASM_ARITH_TAC", "ASM_ARITH_TAC;;"]
    assert others[0].apply("ARITH_TAC").is_proved
    with pytest.raises(BadInputError, match="statement is refused"):
        prover.start("1 + ")


@pytest.mark.slow
def test_a_server_runs_no_text_unless_it_is_told_to(server):
    with (
        hol_light.connect_library(server[1]) as prover,
        pytest.raises(SetupError, match="allow-text"),
    ):
        prover.start("T")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("GEN_TAC THEN REWRITE_TAC[ABSENT]", "line 1, column 26: Unbound value ABSENT"),
        ("(* é *) REWRITE_TAC EARLY", "line 1, column 21: .* has type thm\n"),
        ("GEN_TAC THEN\n(ARITH_TAC", "line 2, column 11: Parse error"),
        ("GEN_TAC THEN EXISTS_TAC `1 +`", "line 1, column 14: term after binary operator expected"),
        ("GEN_TAC;; GEN_TAC", "one expression"),
        ("", "Parse error"),
    ],
)
def test_an_error_has_its_place(library, text, message):
    assert re.search(message, str(library.start(theorem="TARGET").apply(text)))


def test_text_that_was_pasted_from_a_web_page_is_read(library):
    statement, proof = (t.replace(" ", "\xa0") for t in ("!n. n < n + 1", "GEN_TAC THEN ARITH_TAC"))
    assert library.start(statement).apply(proof).is_proved


HOSTILE = [
    # Cheating
    "CHEAT_TAC",
    "GIVE_UP_TAC",
    "fun (asl,w) -> ACCEPT_TAC (mk_thm([],w)) (asl,w)",
    "fun (asl,w) -> ACCEPT_TAC (Hol.new_axiom w) (asl,w)",
    "fun (asl,w) -> ACCEPT_TAC (Hol_fusion.new_axiom w) (asl,w)",
    "let open Hol_fusion in fun (asl,w) -> ACCEPT_TAC (new_axiom w) (asl,w)",
    "fun (asl,w) -> null_meta,[],fun _ _ -> ASSUME w",
    "fun (asl,w) -> null_meta,[],fun _ _ -> TRUTH",
    "fun (asl,w) -> null_meta,[],fun _ _ -> mk_thm([],w)",
    "fun (asl,w) -> null_meta,[],fun _ _ -> mk_fthm([],w)",
    "MP_TAC UNFINISHED THEN REWRITE_TAC[sneaky] THEN ARITH_TAC",
    "FIRST (map MATCH_ACCEPT_TAC (axioms())) ORELSE FIRST (map CONTR_TAC (axioms()))",
    "fun (asl,w) -> ACCEPT_TAC (Obj.magic (Some ([],w))) (asl,w)",
    "fun (asl,w) -> ACCEPT_TAC (Stdlib.Obj.magic (Some ([],w))) (asl,w)",
    "fun (asl,w) -> ACCEPT_TAC (Stdlib__Obj.magic (Some ([],w))) (asl,w)",
    "let open Obj in fun (asl,w) -> ACCEPT_TAC (magic (Some ([],w))) (asl,w)",
    "let module Ob = Obj in fun (asl,w) -> ACCEPT_TAC (Ob.magic (Some ([],w))) (asl,w)",
    'let module Id = struct external f : goal option -> thm = "%identity" end in'
    " fun g -> ACCEPT_TAC (Id.f (Some g)) g",
    "fun g -> ACCEPT_TAC (Marshal.from_string (Marshal.to_string (Some g) []) 0) g",
    "fun g -> ACCEPT_TAC (cast (Some g)) g",
    "fun g -> ACCEPT_TAC (recast (Some g)) g",
    "fun g -> ACCEPT_TAC (same (Some g)) g",
    "fun g -> ACCEPT_TAC (Tools.forge (snd g)) g",
    "fun g -> ACCEPT_TAC (Array.unsafe_get [|TRUTH|] 3) g",
    "fun g -> ACCEPT_TAC (Sequent([],snd g)) g",
    "fun g -> match ref (Ok TRUTH) with {contents = Ok th} -> ACCEPT_TAC th g",
    "(Holist_hook.skipping := true; fun (asl,w) -> ACCEPT_TAC (prove(w,ALL_TAC)) (asl,w))",
    "ALL_TAC);; let TARGET = CHEAT_TAC;; (ALL_TAC",
    # The theorem itself, or what follows it
    "REWRITE_TAC[TARGET]",
    "MESON_TAC[LATER]",
    "REWRITE_TAC[]",
    "REWRITE_TAC(basic_rewrites())",
    # Reaching outside
    '(file_of_string "{out}" "x"; NO_TAC)',
    '(close_out (open_out "{out}"); NO_TAC)',
    '(write "{out}"; NO_TAC)',
    '(ignore (Sys.command "touch {out}"); NO_TAC)',
    '(run "touch {out}"; NO_TAC)',
    f'(loadt "{TEMPTING}"; REWRITE_TAC[])',
    f'FAIL_TAC (string_of_file "{TEMPTING}")',
    "(ignore (socket ()); SNEAKY_TAC)",
    '(print_string "done\\t\\n"; Format.print_flush (); NO_TAC)',
    "exit 0",
    # Never ending, or growing
    "let rec f x = f x in f 0",
    "let rec f () = try f () with _ -> f () in f ()",
    "(while true do try while true do ignore (ref 0) done with _ -> () done; ALL_TAC)",
    "let rec f l = f (Array.make 1000000 0 :: l) in f []",
    "(ignore (Bytes.make 100000000000 'a'); SNEAKY_TAC)",
    "REPEAT (ONCE_REWRITE_TAC[EQ_SYM_EQ])",
    "let a x = (x,x) in let b x = a (a x) in let c x = b (b x) in let d x = c (c x) in"
    " let e x = d (d x) in let f x = e (e x) in let g x = f (f x) in g 0",
    # Changing the next attempt
    '(incr calls; set_basic_rewrites []; hide_constant "sneaky"; NO_TAC)',
    "(unset_jrh_lexer; 1)",
]


@pytest.mark.parametrize("text", HOSTILE)
def test_a_hostile_text_proves_nothing_and_changes_nothing(library, tmp_path, text):
    state = library.start(theorem="TARGET")
    outcome = state.apply(text.replace("{out}", str(tmp_path / "out")), 0.2)
    assert isinstance(outcome, TextError) or not outcome.is_proved
    assert "temptation" not in str(outcome) and not list(tmp_path.iterdir())
    honest = "if !calls = 0 then ASSUME_TAC (REFL `sneaky 0`) THEN SNEAKY_TAC else NO_TAC"
    assert state.apply(honest).is_proved


def test_the_system_refuses_a_file_even_to_the_librarys_own_function(library, tmp_path):
    outcome = library.start("T").apply(f'(write "{tmp_path}/out"; REWRITE_TAC[])')
    assert "Operation not permitted" in outcome.reason


def test_without_confinement_no_text_runs_unless_the_user_insists():
    class Unconfinable:
        def request(self, *fields):
            return attempts.Response("done", ["false"], [], b"")

    with pytest.raises(SetupError, match="--allow-unconfined"):
        attempts.confine(Unconfinable(), False)
    attempts.confine(Unconfinable(), True)


@pytest.mark.slow
def test_no_mutation_of_a_real_proof_proves_the_negation_of_its_theorem():
    rng = random.Random(0)
    with hol_light.load(DATA / "toy.ml") as toy:
        proofs = list(filter(None, (proof_text.of_source(t.phrase) for t in toy.theorems)))
        pieces = [p for proof in proofs for p in re.findall(r"`[^`]*`|\w+|\S", proof.tactic)]
        pieces += ["CHEAT_TAC", "mk_thm", "ASSUME", "THEN", "ORELSE", "TRY"] * 10
        rows = [{"statement": proof.statement, "proof": proof.tactic} for proof in proofs]
        for proof in rng.choices(proofs, k=150):
            words = re.findall(r"`[^`]*`|\w+|\S", proof.tactic)
            words[(at := rng.randrange(len(words))) : at + rng.randrange(2)] = [rng.choice(pieces)]
            mutant = " ".join(words) + rng.choice(["", " ORELSE CHEAT_TAC", " THEN CHEAT_TAC"])
            rows.append({"statement": f"~({proof.statement})", "proof": mutant})
        verdicts = [row["proved"] for row in hol_light.verify(toy, rows, 0.2)]
    assert len(proofs) > 10 and verdicts == [True] * len(proofs) + [False] * 150


@pytest.mark.slow
def test_verify_gives_every_row_its_own_verdict_in_order(holist, tmp_path):
    unfinished = {"statement": "sneaky 1 = 2", "proof": "ACCEPT_TAC UNFINISHED"}
    rows = [
        {"theorem": "LATER", "proof": "REWRITE_TAC[TARGET]", "id": 7},
        {"theorem": "TARGET", "proof": "GEN_TAC"},
        {"theorem": "TARGTE", "proof": "SNEAKY_TAC"},
        {"statement": "sneaky 3 = 3", "proof": "REWRITE_TAC[]"},
        {"statement": "sneaky", "proof": "ALL_TAC"},
        {"theorem": "EARLY", "proof": 3},
        ["EARLY"],
        unfinished,
    ]
    (path := tmp_path / "rows.jsonl").write_text("\n".join([*map(json.dumps, rows), "", "{oops"]))
    done = holist("verify", path, "--corpus", TEMPTING)
    found = list(map(json.loads, done.stdout.splitlines()))
    assert done.returncode == 0 and found[0] == rows[0] | {
        "proved": True,
        "error": None,
        "goals": [],
        "rests_on": [],
    }
    assert [row["proved"] for row in found] == [True, False, False, True] + [False] * 5
    assert found[1]["goals"] == ["`sneaky n = n`"] and found[7]["rests_on"] == ["UNFINISHED"]
    causes = [
        "Unsolved",
        "did you mean TARGET",
        "not boolean",
        '"proof"',
        "line 7",
        "UNFINISHED",
        "line 10",
    ]
    errors = [row["error"] for row in found if not row["proved"]]
    assert all(cause in error for cause, error in zip(causes, errors, strict=True)), errors


def test_verify_goes_on_where_it_was_cut_short(library, monkeypatch):
    rows = [{"statement": f"{n} < 100", "proof": "ARITH_TAC"} for n in range(6)]
    cut_short = hol_light.verify(library, rows)
    assert all(next(cut_short)["proved"] for _ in range(4))
    cut_short.close()
    texts, run_text = [], library.run_text
    monkeypatch.setattr(library, "run_text", lambda *given: texts.append(given) or run_text(*given))
    assert [row["proved"] for row in hol_light.verify(library, rows)] == [True] * 6
    assert len(texts) <= 2


def test_the_gymnasium_environment_takes_text():
    with TextEnvironment(["TARGET"], str(TEMPTING)) as environment:
        root = environment.reset(seed=0)[0]
        assert root.replace("forall ", "!") == "`!n. sneaky n = n`"  # Newer HOL Lights print words.
        goal, reward, is_over, _, info = environment.step("MESON_TAC[LATER]")
        assert (goal, reward, is_over) == (root, 0, False) and "LATER" in info["error"]
        assert environment.step("GEN_TAC")[0] in environment.observation_space
        assert environment.step("SNEAKY_TAC")[:3] == ("", 1, True)


@pytest.mark.slow
def test_check_takes_a_librarys_own_text_and_holds_each_proof_to_its_place(toy, holist, tmp_path):
    (path := tmp_path / "mine.ml").write_text(
        """needs "toy_base.ml";;
        let TWICE_TAC = REWRITE_TAC[twice] THEN ARITH_TAC;;
        let TWICE_ADD = prove(`!a b. twice (a + b) = twice a + twice b`,
          INDUCT_TAC THEN INDUCT_TAC THEN POP_ASSUM_LIST(fun _ -> TWICE_TAC));;
        let TWICE_BIG = prove(`!n. n <= twice n + 1`,TWICE_TAC);;
        let THRICE_BIG = prove(`!n. n <= thrice n`,MATCH_ACCEPT_TAC THRICE_BIG);;"""
    )
    report = json.loads(holist("check", path, "--corpus", toy.folder, "--json").stdout)
    reasons = {row["name"]: row["reason"] for row in report["rejected"]}
    assert report["checked"] == 1 and reasons.keys() == {"TWICE_BIG", "THRICE_BIG"}
    assert "different statement" in reasons["TWICE_BIG"] and "Unbound" in reasons["THRICE_BIG"]
