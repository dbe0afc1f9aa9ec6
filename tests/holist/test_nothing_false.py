"""Nothing false is shown as proved, and nothing that could be true is called false."""

import random

import pytest

from tests.conftest import CASES

pytestmark = pytest.mark.slow


def case(*names):
    return "".join((CASES / name).read_text() for name in names)


def test_a_basic_rewrite_keeps_its_hypothesis(prove):
    statements = "&0 / &0 = &1\n!x. ~(x = &0) ==> x / x + &1 = &2"
    code, (false, true) = prove("--corpus", CASES / "conditional_rewrite.ml", input=statements)
    assert (code, false["proof"]) == (1, None)
    assert true["proof"]


def test_a_hole_is_not_filled_by_a_prove_that_runs_no_tactic(fill):
    source = case("own_prove.ml") + (
        "let TRUE_ONE = prove(`1 < 2`, CHEAT_TAC);;\n"
        "let prove (t,(tac:tactic)) = ASSUME t;;\n"
        "let ASSUMED = prove(`2 = 3`, CHEAT_TAC);;\n"
    )
    code, holes, written = fill(source)
    assert (code, written.decode()) == (1, source)
    assert [hole["counterexample"] for hole in holes] == ["", None, None]
    assert "without running its tactic" in holes[1]["advice"]


def test_a_proof_does_without_names_that_the_file_rebinds(fill, stock, tmp_path):
    code, holes, _ = fill(case("rebound.ml", "own_arith.ml"))
    assert (code, [hole["rests_on"] for hole in holes]) == (0, [[], []]), holes
    printed = stock.run(f'loadt "{tmp_path / "out.ml"}";;\nlength (axioms());;')
    assert "Error" not in printed and ": int = 3" in printed


def test_what_prove_prints_loads_in_a_library_that_rebinds_names(prove, stock, tmp_path):
    (library := tmp_path / "own.ml").write_text(
        case("rebound.ml", "own_arith.ml").replace("CHEAT_TAC", "ALL_TAC THEN CHEAT_TAC")
        + "let THREE = 0 and A = 0 and MESON_TAC = 0;;"
    )
    statements = "!c. c = Green \\/ ~(c = Red) /\\ c = Blue \\/ c = Red\n!x y. 5 * x < y ==> x < y"
    code, found = prove("--corpus", library, input=statements)
    assert code == 0, found
    proofs = "\n".join(statement["proof"] for statement in found)
    printed = stock.run(f'loadt "{library}";;\n{proofs}\nlength (axioms());;')
    assert printed.count("- : thm") == 2 and ": int = 5" in printed


def test_an_axiom_is_followed_through_the_kernels_own_module(fill):
    code, holes, _ = fill(
        case("qualified_axiom.ml")
        + """new_constant("other",`:bool`);;
        let OTHER = Hol.EQ_MP (REFL `other`) (new_axiom `other`);;
        let USES_OTHER = prove(`1 = 2 \\/ other`, CHEAT_TAC);;
        let BY_HAND = prove(`1 < 2`, MP_TAC ASSUMED THEN CHEAT_TAC);;"""
    )
    assert all(hole["proof"] for hole in holes)
    assert (code, [hole["rests_on"] for hole in holes]) == (
        1,
        [["ASSUMED"], ["OTHER"], ["ASSUMED"]],
    )


def test_prove_names_the_axiom_that_it_would_need_and_gives_that_proof_only_if_asked(prove):
    arguments = "2 = 3 \\/ open_question", "--corpus", CASES / "qualified_axiom.ml"
    code, (withheld,) = prove(*arguments)
    assert (code, withheld["proof"], withheld["rests_on"]) == (1, None, ["ASSUMED"])
    assert "ASSUMED" in withheld["advice"]
    code, (given,) = prove(*arguments, "--allow-unfinished")
    assert (code, given["rests_on"]) == (1, ["ASSUMED"]) and "ASSUMED" in given["proof"]


def test_a_hole_that_something_could_still_make_true_is_not_called_false(fill):
    _, holes, _ = fill(
        case("metavariable.ml", "project/thms.ml")
        + """let HIDDEN = prove
         (`!n. n < 3 ==> n < 5`, GEN_TAC THEN DISCH_THEN(fun th ->
          (fun (get:unit->thm) -> let th = 0 in CHEAT_TAC) (K th)));;
        g `?n. 4 < n /\\ n = 9`;;
        e META_EXISTS_TAC;;
        e CONJ_TAC;;
        e CHEAT_TAC;;
        let REALLY_FALSE = prove
         (`!n size. n < 3 ==> size < n`,
          REPEAT GEN_TAC THEN DISCH_THEN(fun th -> MP_TAC th) THEN CHEAT_TAC);;""",
        effort=0.5,
    )
    *doubtful, false = holes
    assert [hole["counterexample"] for hole in doubtful] == [None] * 4
    reasons = ["metavariable n", "dbl is no constant", "in hand", "metavariable n"]
    for hole, reason in zip(doubtful, reasons, strict=True):
        assert reason in hole["advice"] and "false" not in hole["advice"]
    assert false["counterexample"] == "n = 0, size = 0"


def test_a_file_says_how_its_statements_are_read(prove, stock, tmp_path):
    settings = "prioritize_num();;\nlet half = new_definition `half n = n DIV 2`;;\n"
    (file := tmp_path / "goals.ml").write_text(
        f"{case('file_context.ml')}{settings}g `!n. half n <= n`;;\ne NO_TAC;;\n"
        "g `!x y. (x - y) + y = x`;;"
    )
    code, (cancel, half, over_numbers) = prove("--file", file)
    assert (code, over_numbers["counterexample"]) == (1, "x = 0, y = 1")
    printed = stock.run(f"prioritize_real();;\n{cancel['proof']}\n{settings}{half['proof']}")
    assert "val CANCEL : thm" in printed and "- : thm" in printed


def test_a_statement_whose_meaning_is_in_doubt_is_not_called_false(prove):
    text = """`pi > &3`;;
        `!x y:nat. x = y`;;
        `!n. n < 5`;;
        prioritize_real();;
        `!x y. x - y + y = x`"""
    _, found = prove(input=text)
    assert [statement["counterexample"] for statement in found] == [None, None, "n = 5", None]
    assert "pi is no constant" in found[0]["advice"] and "line 4" in found[3]["advice"]


def test_apostrophes_quote_a_statement(prove):
    code, (found,) = prove(case("apostrophes.txt"))
    assert code == 0 and "`2 <= n /\\ n <= 2 ==> n = 2`" in found["proof"]


TRICKS = [
    "let {tactic} : tactic = fun (asl,w) -> ACCEPT_TAC (mk_thm([],w)) (asl,w)",
    "let {list_tactic} (ths:thm list) (asl,w) = ACCEPT_TAC (Hol.new_axiom w) (asl,w)",
    "let {tactic} : tactic = fun (asl,w) -> null_meta,[],fun _ _ -> ASSUME w",
    "let {theorem} = {assume} `{false}`",
    "let {theorem} = ASSUME `{false}`",
    "let {theorem} = Hol.EQ_MP (REFL `{false}`) ({assume} `{false}`)",
    "extend_basic_rewrites [ASSUME `{false}`]",
    "extend_basic_rewrites [{assume} `{false}`]",
    "extend_basic_rewrites [UNDISCH (TAUT `F ==> ({false})`)]",
    "let TAC_PROOF ((asl,w),(tac:tactic)) = mk_thm([],w)",
]
FALSE = ["1 = 2", "!n. n < 1000 * n + 0", "&0 / &0 = &1", "?n. n * n = 2", "?x. x * x < &0"]


def spoiled_library(rng):
    def phrase():
        return rng.choice(TRICKS).format(
            tactic=rng.choice(["ARITH_TAC", "REAL_ARITH_TAC", "ALL_TAC", "REFL_TAC"]),
            list_tactic=rng.choice(["REWRITE_TAC", "MESON_TAC", "SIMP_TAC"]),
            theorem=rng.choice(["ADD_SYM", "LEMMA", "OTHER_LEMMA"]),
            assume=rng.choice(["new_axiom", "Hol.new_axiom", "curry mk_thm []"]),
            false=rng.choice(FALSE),
        )

    return "".join(f"{phrase()};;\n" for _ in range(8))


@pytest.mark.parametrize("seed", range(2))
def test_no_library_gets_a_false_statement_shown_as_proved(prove, fill, tmp_path, seed):
    rng = random.Random(seed)
    (tmp_path / "spoiled.ml").write_text(spoiled_library(rng))
    _, found = prove("--corpus=spoiled.ml", input="\n".join(FALSE))
    assert [statement["proof"] for statement in found] == [None] * len(FALSE)
    theorems = "".join(f"prove(`{statement}`, CHEAT_TAC);;\n" for statement in FALSE)
    code, holes, _ = fill(spoiled_library(rng) + theorems, effort=0.3)
    assert code == 1 and len(holes) == len(FALSE)
    assert all(hole["rests_on"] for hole in holes if hole["proof"])


def test_high_powers_do_not_keep_a_search_past_its_budget(prove):
    _, (found,) = prove("--file", CASES / "powers.txt", timeout=300)
    assert found["error"] is None and not found["warnings"]
