"""One suite for the local process and the gRPC client."""

import re

import pytest

import hol_light
from hol_light import Applied, BadInputError, Failed, Goal, Invalid, Theorem, TimedOut
from hol_light.assistant.pool import SharedAssistant
from hol_light.assistant.server import serving
from hol_light.syntax import tactics, terms

TRUE = "(c (bool) T)"


@pytest.fixture(scope="module", params=["local", "grpc"])
def assistant(request):
    if request.param == "local":
        with hol_light.start() as local:
            yield local
    else:
        with (
            SharedAssistant(2) as pool,
            serving(pool, port=0) as address,
            hol_light.connect(address) as remote,
        ):
            yield remote


# The tactic, with {a term} and <a theorem> in HOL Light's syntax; the goal; its subgoals.
# A goal is its hypotheses, newest first, and its conclusion, with " |- " between them.
CASES = [
    ("EXISTS_TAC {1}", "?n. n = 1", ["1 = 1"]),
    ("ARITH_TAC", "n < n + 1", []),
    ("DISJ_CASES_TAC ASSUM 0", "p \\/ q |- r", ["p |- p \\/ q |- r", "q |- p \\/ q |- r"]),
    ("RAW_POP_TAC 1", "p |- q |- r |- s", ["p |- r |- s"]),
    ("REAL_ARITH_TAC", "x / &2 + x / &2 = x", []),
    ("REWRITE_TAC [ <!n. n + 0 = n> ; ASSUM 0 ]", "a = 2 |- a + 0 < b", ["a = 2 |- 2 < b"]),
    ("MATCH_ACCEPT_TAC <!n. n + 0 = n>", "3 + 0 = 3", []),
    ("EQ_TAC", "p <=> q", ["p ==> q", "q ==> p"]),
    ("X_GEN_TAC {m:num}", "!n. n = 0", ["m = 0"]),
    ("BACKCHAIN_TAC <n < m ==> n <= m>", "1 <= 2", ["1 < 2"]),
    ("RAW_SUBGOAL_TAC {p:bool}", "q", ["p", "p |- q"]),
    ("ITAUT_TAC", "p ==> ~ ~p", []),
    ("UNDISCH_TAC {p:bool}", "p |- q", ["p ==> q"]),
    ("DISCH_TAC", "r |- p ==> q", ["p |- r |- q"]),
    ("ASM_METIS_TAC [ <!n. n + 0 = n> ]", "P (a + 0) |- P (a:num)", []),
    ("MP_TAC ASSUM 0", "p |- q", ["p |- p ==> q"]),
    ("RAW_CONJUNCTS_TAC ASSUM 0", "p /\\ q |- r", ["p /\\ q |- r"]),
    ("REAL_ARITH_TAC2", "x < x + &1", []),
    ("ACCEPT_TAC ASSUM 1", "p |- q |- q", []),
    ("MK_COMB_TAC", "SUC a = PRE b", ["SUC = PRE", "a:num = b"]),
    ("PURE_REWRITE_TAC [ <!n. n + 0 = n> ]", "a + 0 = a", ["a:num = a"]),
    ("ABS_TAC", "(\\n. n + 0) = (\\n. n)", ["n + 0 = n"]),
    ("MATCH_MP_TAC <!n m. n < m ==> n <= m>", "1 <= 2", ["1 < 2"]),
    ("DISJ2_TAC", "p \\/ q", ["q"]),
    ("RAW_POP_ALL_TAC", "p |- q |- r", ["r"]),
    ("PURE_ONCE_REWRITE_TAC [ <!n. n + 0 = n> ]", "(a + 0) + 0 = a", ["a + 0 = a"]),
    ("SUBST1_TAC ASSUM 0", "a = 1 |- a < b", ["a = 1 |- 1 < b"]),
    ("CONV_TAC APPLY LAND_CONV NUM_REDUCE_CONV", "1 + 1 = a + 2 * 2", ["2 = a + 2 * 2"]),
    ("SIMP_TAC [ ]", "a = 1 ==> a + b = 1 + b", []),
    ("ANTS_TAC", "(p ==> q) ==> r", ["p", "q ==> r"]),
    ("CONTR_TAC ASSUM 0", "F |- p", []),
    ("CONJ_TAC", "p /\\ q", ["p", "q"]),
    ("ASM_MESON_TAC [ ]", "p /\\ q |- q", []),
    ("REFL_TAC", "1 = 1", []),
    ("X_CHOOSE_TAC {k:num} ASSUM 0", "?n. n = 1 |- p", ["k = 1 |- ?n. n = 1 |- p"]),
    ("DISJ1_TAC", "p \\/ q", ["p"]),
    ("SPEC_TAC {1} {n:num}", "1 < k", ["!n:num. n < k"]),
    ("LABEL_TAC again ASSUM 0", "p |- q", ["p |- p |- q"]),
    ("ONCE_REWRITE_TAC [ <!m n:num. m + n = n + m> ]", "a + 1 < b", ["1 + a < b"]),
    (
        "GEN_REWRITE_TAC COMPOSE [ RAND_CONV ; LAND_CONV ] [ <!n. n + 0 = n> ]",
        "a + 0 = (a + 0) * (b + 0)",
        ["a + 0 = a * (b + 0)"],
    ),
    (
        "TRANS_TAC <!m n p:num. m <= n /\\ n <= p ==> m <= p> {2}",
        "1 <= 3",
        ["1 <= 2 /\\ 2 <= 3"],
    ),
    ("GEN_TAC", "!n. n = 0", ["n = 0"]),
    ("MESON_TAC [ ]", "p ==> p", []),
    ("CHOOSE_TAC ASSUM 0", "?n. n = 1 |- p", ["n = 1 |- ?n. n = 1 |- p"]),
    ("ONCE_REWRITE_TAC [ GSYM <SUC 0 = 1> ]", "a = 1", ["a = SUC 0"]),
    ("INDUCT_TAC", "!n. P (n:num)", ["P 0", "P (n:num) |- P (SUC n)"]),
    ("ASM_SET_TAC [ ]", "s SUBSET t |- s INTER t = (s:A->bool)", []),
    ("CONV_TAC REAL_RING", "(x + y) * (x - y):real = x * x - y * y", []),
]


def read_goal(assistant, text):
    *hypotheses, conclusion = text.split(" |- ")
    return assistant.goal(conclusion, hypotheses)


def test_the_cases_cover_the_papers_tactics():
    covered = {case[0].split()[0] for case in CASES}
    assert covered >= set(tactics.PAPER) | set(tactics.SEARCH_SPELLINGS)


@pytest.mark.parametrize(("tactic", "goal", "subgoals"), CASES, ids=[case[0] for case in CASES])
def test_tactic(assistant, tactic, goal, subgoals):
    tactic = re.sub(r"\{(.*?)\}", lambda found: f"`{assistant.parse(found[1])}`", tactic)
    tactic = re.sub(
        r"<(\S.*?[^\s=])>(?= |$)",
        lambda found: f"THM {assistant.register(assistant.parse(found[1]))}",
        tactic,
    )
    expected = tuple(read_goal(assistant, text) for text in subgoals)
    assert assistant.apply(read_goal(assistant, goal), tactic) == Applied(expected)


def test_a_tactic_that_does_not_apply_fails(assistant):
    assert assistant.apply(Goal(TRUE), "CONJ_TAC") == Failed("CONJ_TAC")


def test_a_call_is_stateless(assistant):
    goal = assistant.goal("(\\(a,b). a + b) p = 0 /\\ (@x. x = 1) = y")
    calls = ("SIMP_TAC [ ]", "MESON_TAC [ ]", "CONV_TAC APPLY ONCE_DEPTH_CONV GEN_BETA_CONV") * 2
    outcomes = [assistant.apply(goal, tactic) for tactic in calls]
    assert outcomes[:3] == outcomes[3:]


def test_a_looping_rewrite_times_out(assistant):
    rule = assistant.register(assistant.parse("!n. SUC n = SUC (SUC (PRE n))"))
    outcome = assistant.apply(assistant.goal("SUC n = m"), f"REWRITE_TAC [ THM {rule} ]", 0.05)
    assert isinstance(outcome, TimedOut)
    assert assistant.apply(Goal(TRUE), f"MP_TAC THM {rule}").subgoals


@pytest.mark.parametrize(
    ("goal", "tactic", "cause"),
    [
        (TRUE, "CHEAT_TAC", "expected a tactic"),
        (TRUE, "ALL_TAC;; exit 0", "expected a tactic"),
        (TRUE, "CONJ_TAC CONJ_TAC", "expected the end"),
        (TRUE, "REWRITE_TAC [ THM 1 ", "expected ; or ]"),
        (TRUE, "MP_TAC THM 12345", "no theorem is registered with fingerprint 12345"),
        (TRUE, "MP_TAC THM " + "9" * 30, "below 2^62"),
        (TRUE, "MP_TAC ASSUM 0", "the goal has 0 hypotheses"),
        (TRUE, "EXISTS_TAC `(c (bool) nope)`", "unknown constant nope"),
        (TRUE, "REWRITE_TAC [ " + "ASSUM 0 ; " * 10_001 + "ASSUM 0 ]", "limit of 10000"),
        ("", "GEN_TAC", "malformed term"),
        ("(c (bool) T", "GEN_TAC", "malformed term"),
        ("(c (bool)\nT)", "GEN_TAC", "malformed term"),
        ("(c (num) T)", "GEN_TAC", "constant T has type (bool)"),
        ("(c (num) _0)", "GEN_TAC", "must have type (bool)"),
        ("(v (nope) x)", "GEN_TAC", "unknown type nope"),
        (f"(a {TRUE} {TRUE})", "GEN_TAC", "ill-typed"),
        ("(a (c (fun (bool) (bool)) ~) " * 3000 + TRUE + ")" * 3000, "GEN_TAC", "deeper than"),
        ("(v (bool) " + "x" * terms.MAX_LENGTH + ")", "GEN_TAC", "longer than"),
    ],
    ids=lambda text: text[:24],
)
def test_bad_input_names_its_cause(assistant, goal, tactic, cause):
    outcome = assistant.apply(Goal(goal), tactic)
    assert isinstance(outcome, Invalid)
    assert cause in outcome.reason


@pytest.mark.parametrize("limit", [0, -1, 1e9, float("nan")])
def test_a_time_limit_out_of_range_is_refused(assistant, limit):
    assert "time limit" in assistant.apply(Goal(TRUE), "GEN_TAC", limit).reason


def test_verify_accepts_a_proof(assistant):
    goal = assistant.goal("q /\\ p", ["p", "q"])
    assert assistant.verify(goal, ["CONJ_TAC", "ACCEPT_TAC ASSUM 1", "ACCEPT_TAC ASSUM 0"]).sound


@pytest.mark.parametrize(
    ("goal", "proof", "claim", "cause"),
    [
        ("T /\\ T", ["CONJ_TAC", "MESON_TAC [ ]"], None, "1 open subgoals"),
        ("F", [], None, "1 open subgoals"),
        ("T", ["MESON_TAC [ ]", "MESON_TAC [ ]"], None, "after the last subgoal"),
        ("T", ["MESON_TAC [ ]"], "F", "different statement"),
        ("F |- F", ["ACCEPT_TAC ASSUM 0"], "F", "leaves hypotheses"),
        ("p |- p", ["ACCEPT_TAC ASSUM 0"], "p |- q", "different statement"),
        ("F", ["CHEAT_TAC"], None, "expected a tactic"),
        # These call `prove`, which start-up has just been skipping.
        ("s:A->bool = t", ["SET_TAC [ ]"], None, "step 1 failed"),
        ("x * x = &2 * x:real", ["CONV_TAC REAL_FIELD"], None, "step 1 failed"),
        ("p ==> q", ["CONV_TAC TAUT"], None, "step 1 failed"),
    ],
)
def test_verify_refuses(assistant, goal, proof, claim, cause):
    verdict = assistant.verify(
        read_goal(assistant, goal), proof, claim and read_goal(assistant, claim)
    )
    assert not verdict.sound
    assert cause in verdict.reason


@pytest.mark.parametrize(
    ("theorem", "cause"),
    [
        (Theorem(conclusion=TRUE, hypotheses=[TRUE]), "hypotheses"),
        (Theorem(conclusion=TRUE, fingerprint=5), "not 5"),
        (Theorem(conclusion="(c (bool) undeclared)"), "unknown constant undeclared"),
    ],
)
def test_register_refuses(assistant, theorem, cause):
    with pytest.raises(BadInputError, match=cause):
        assistant.register(theorem)


def definition(assistant, name, text):
    """The variable `it` in `text` becomes the constant."""
    conclusion = re.sub(r"\(v (\([^x]*?\)) it\)", rf"(c \1 {name})", assistant.parse(text))
    return Theorem(conclusion=conclusion, tag="DEFINITION", definition={"constants": [name]})


def test_a_definition_brings_its_constant_once(assistant):
    seven = assistant.register(definition(assistant, "seven", "it = 7"))
    assert assistant.register(definition(assistant, "seven", "it = 7")) == seven
    for _ in range(3):
        outcome = assistant.apply(assistant.goal("seven < n"), f"REWRITE_TAC [ THM {seven} ]")
        assert outcome == Applied((assistant.goal("7 < n"),))
    with pytest.raises(BadInputError, match="already defined differently"):
        assistant.register(definition(assistant, "seven", "it = 8"))


def test_a_refused_definition_leaves_nothing_behind(assistant):
    broken = definition(assistant, "half", "it = 1")
    broken.conclusion = f"(a (c (fun (bool) (bool)) nope) {broken.conclusion})"
    with pytest.raises(BadInputError, match="unknown constant nope"):
        assistant.register(broken)
    assert assistant.register(definition(assistant, "half", "it = T"))


def test_a_type_definition_brings_its_type(assistant):
    rep = "(a (c (fun (box A) A) unbox) (a (c (fun A (box A)) box) (v A x)))"
    statement = f"(a (a (c (fun A (fun A (bool))) =) {rep}) (v A x))"
    names = {"type_name": "box", "abs_name": "box", "rep_name": "unbox"}
    rule = assistant.register(
        Theorem(conclusion=statement, tag="TYPE_DEFINITION", type_definition=names)
    )
    assert assistant.verify(
        assistant.goal("unbox (box 1) = 1"), [f"REWRITE_TAC [ THM {rule} ]"]
    ).sound


def test_a_definition_that_contradicts_the_core_is_kept_apart(assistant):
    # The core has FACT 0 = 1 built into NUM_REDUCE_CONV.
    factorial = assistant.goal("FACT 0 = 1")
    assert assistant.verify(factorial, ["CONV_TAC NUM_REDUCE_CONV"]).sound
    rule = assistant.register(definition(assistant, "FACT", "it = \\n:num. 0"))
    assert not assistant.verify(factorial, ["CONV_TAC NUM_REDUCE_CONV"]).sound
    outcome = assistant.apply(factorial, f"REWRITE_TAC [ THM {rule} ]")
    assert outcome == Applied((assistant.goal("0 = 1"),))


@pytest.mark.parametrize(
    "text",
    [
        "x + y = y + x:real",
        "CARD ({}:A->bool) = 0",
        "&0 < (&1:int)",
        "{f x | x IN s:A->bool} = t:B->bool",
    ],
)
def test_exact_printing_parses_back_and_keeps_the_notation(assistant, text):
    term = assistant.parse(text)
    printed = assistant.pretty(term, exactly=True)
    assert hol_light.normalise(Goal(assistant.parse(printed))) == hol_light.normalise(Goal(term))
    assert len(printed) < 2 * len(text) + 10


def test_a_syntax_error_is_bad_input(assistant):
    with pytest.raises(BadInputError):
        assistant.parse('x +\n"')
