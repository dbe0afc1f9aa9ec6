import json
import shutil
from collections import Counter

import pytest

import hol_light
from benchmarks import replay_steps
from hol_light import BadInputError, Premise, Theorem
from hol_light.building.builder import build_corpus
from hol_light.corpus import splits
from hol_light.syntax import tactics
from hol_light.syntax.tactics import infer
from tests.conftest import CASES, DATA

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def logs(toy):
    own = {entry.fingerprint for entry in toy.theorems("toy")}
    return {toy[log.fingerprint].name or log.fingerprint: log for log in toy.human_proofs(own)}


def names_in(log):
    return [step.tactic.name for node in log.nodes for step in node.steps]


def test_entries_have_their_kind_name_and_place(toy, named):
    twice, added = toy[named["twice"]], toy[named["TWICE_ADD"]]
    assert (twice.tag, twice.definition.constants) == (Theorem.DEFINITION, ["twice"])
    assert twice.library_tag[1].endswith("toy_base.ml")
    assert (added.tag, added.library_tag[0], added.line) == (Theorem.THEOREM, "toy", 9)
    order = ("ADD_SYM", "twice", "beats", "TWICE_ADD", "TWICE_TWO", "doubled_CASES")
    positions = [toy.position(named[name]) for name in order]
    assert positions == sorted(positions)
    assert "coin" in {entry.type_definition.type_name for entry in toy.entries}


def test_every_name_in_hol_lights_own_list_is_a_theorem_here(toy, named, hol):
    # A sample from each way of binding one: `prove`, a rule, a tuple, a list pattern.
    assert {"ADD_SYM", "ARITH", "real_le_th", "REAL_LE_MUL", "list_RECURSION"} <= set(named)
    assert hol.pretty(toy[named["ADD_SYM"]].conclusion) == "!m n. m + n = n + m"


def test_a_name_that_is_bound_again_is_marked(toy):
    lemmas = [entry for entry in toy.theorems("toy") if entry.name == "lemma"]
    assert [entry.name_is_shadowed for entry in lemmas] == [True, False]


def test_an_inner_lemma_is_a_theorem_with_a_proof(toy, named, logs, hol):
    lemma = toy.entries[toy.position(named["HAS_A_LEMMA"]) - 1]
    assert (lemma.name, hol.pretty(lemma.conclusion)) == ("", "!a. t SUBSET a INSERT t")
    assert "SET_TAC" in names_in(logs[lemma.fingerprint])
    assert lemma.fingerprint in [
        p for t in logs["HAS_A_LEMMA"].proof().tactics() for p in t.premises
    ]


def test_what_was_thrown_away_is_not_logged(logs):
    assert names_in(logs["BACKTRACKS"]) == ["REWRITE_TAC", "ARITH_TAC"]


def test_derived_arguments_are_traced(logs, named, hol):
    arguments = [t for tactic in logs["DERIVES"].proof().tactics() for t in tactic.theorems]
    assert arguments[:3] == [
        Premise(named["twice"], flipped=True),
        infer("ISPECL", (hol.parse("n:num"), hol.parse("1")), Premise(named["TWICE_ADD"])),
        infer("CONJUNCT1", Premise(named["ADD_CLAUSES"])),
    ]
    assert set(arguments[3].sources) == {named["LE_ADD"], named["twice"]}


def test_an_assumption_that_has_left_the_goal_is_known_by_its_statement(logs, hol):
    (step,) = (t for t in logs["TWICE_ESCAPES"].proof().tactics() if t.name == "MP_TAC")
    popped = infer(tactics.SOMEHOW, (), hol.parse("!n:num. k <= n ==> P n"))
    assert step.theorems == (infer("SPEC", hol.parse("twice (twice k)"), popped),)
    assert not step.is_expressible


def test_a_datatypes_own_theorems_have_names(toy, named, hol):
    assert hol.pretty(toy[named['distinctness "coin"']].conclusion) == "~(Heads = Tails)"
    assert {'injectivity "tree"', 'cases "tree"'} <= set(named)


def test_an_extended_step_stands_beside_the_papers(logs):
    log = logs["HAS_A_SUBGOAL"]
    assert [step.tactic.name for step in log.nodes[1].steps] == ["GEN_TAC", "REPEAT_STRIP_TAC"]
    steps = [tactic.name for tactic in log.proof().tactics()]
    assert steps[:2] == ["REWRITE_TAC", "GEN_TAC"]
    assert "RAW_SUBGOAL_TAC" in steps
    assert not set(steps) & set(tactics.EXTENDED)


def test_logged_steps_replay(hol, logs):
    steps = [item for item in replay_steps.steps(logs.values()) if item[2].tactic.is_expressible]
    assert len(steps) > 100
    assert Counter(replay_steps.replay(hol, *item) for item in steps) == {"same": len(steps)}


def test_logging_changes_no_theorem_or_definition(hol):
    # The server loads the core unlogged, and keeps apart any definition that is not its own.
    # These few mention a constant that is named by a counter, which skipped proofs do not advance.
    assert [n for n in hol.kept_apart() if not n.startswith("_")] == [
        "ASCII",
        "mktybit0",
        "mktybit1",
    ]


def test_the_librarys_notation_comes_along(toy, named, hol):
    assert hol.pretty(toy[named["HAS_A_SUBGOAL"]].conclusion) == "!m n. m beats n ==> n < m"


def test_splits(toy, named):
    assert {entry.training_split for entry in toy.theorems("core")} == {Theorem.TRAINING}
    assert all(toy.theorems("toy", split) for split in splits.NAMES)
    twins = toy[named["TWICE_ADD"]], toy[named["TWICE_ADD_AGAIN"]]
    assert len({(entry.twin_key, entry.training_split) for entry in twins}) == 1


def test_the_hash_gives_60_20_20_whatever_else_is_there():
    def made(keys):
        entries = [Theorem(tag="THEOREM", twin_key=hol_light.fingerprint(str(k))) for k in keys]
        splits.assign_by_hash(entries)
        return [entry.training_split for entry in entries]

    assert made(range(5000))[100:200] == made(range(100, 200))
    shares = [count / 5000 for _, count in sorted(Counter(made(range(5000))).items())]
    assert shares == pytest.approx([0.6, 0.2, 0.2], abs=0.02)


def test_a_reference_sets_the_splits_of_a_built_corpus(toy, named, hol, tmp_path):
    entries = {
        "!x y. twice (x + y) = twice x + twice y": "TRAINING",
        "!p q. twice (p + q) = twice p + twice q": "TESTING",
        "!k j. k beats j ==> j < k": "TRAINING",
    }
    text = "".join(
        f"theorems {{ conclusion: {json.dumps(hol.parse(statement))} training_split: {split} }}\n"
        for statement, split in entries.items()
    )
    (tmp_path / "reference.txt").write_text(text)
    shutil.copytree(toy.folder, tmp_path / "toy")
    reference = hol_light.open_corpus(tmp_path / "reference.txt")
    again = build_corpus(str(DATA / "toy.ml"), tmp_path / "toy", reference=reference)
    assert again[named["TWICE_ADD"]].training_split == Theorem.TESTING
    assert [e.name for e in again.entries if again.may_learn_from(e)] == ["HAS_A_SUBGOAL"]


def test_stats(toy, holist):
    counts = json.loads(holist("corpus", "stats", toy.folder, "--json").stdout)
    assert list(counts) == ["core", "toy"]
    assert sum(counts["toy"][split] for split in splits.NAMES) == len(toy.theorems("toy"))
    assert counts["core"]["steps"] > 20_000 > counts["toy"]["steps"] > 100
    assert counts["core"]["definitions"] > 200


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("let a = 1;;\n\nlet b = (1 +;;\n", r"bad.ml, line 3: Parse error"),
        ("let a = 1;;\nlet B = prove\n (`T`,\n  NO_SUCH_TAC);;", r"bad.ml, line 4: .*NO_SUCH_TAC"),
        ('\nneeds "nowhere.ml";;', r"bad.ml, line 2: cannot find nowhere.ml"),
        ('loadt "bad.ml";;', r"bad.ml, line 1: .*loading itself"),
        ("let a = 1;;\n(* why *)\nlet B = prove(`F`,ALL_TAC);;", r"bad.ml, line 3: .*Unsolved"),
    ],
)
def test_a_file_that_fails_is_named_with_its_line(tmp_path, source, cause):
    (tmp_path / "bad.ml").write_text(source)
    with pytest.raises(BadInputError, match=cause):
        build_corpus(str(tmp_path / "bad.ml"), tmp_path / "out")
    with pytest.raises(BadInputError, match="not a finished corpus"):
        hol_light.open_corpus(tmp_path / "out")


def test_modules_and_the_goal_stack_are_logged_and_what_is_not_is_counted(toy, holist, tmp_path):
    cases = "".join((CASES / name).read_text() for name in ("stepwise.ml", "modules.ml"))
    (tmp_path / "both.ml").write_text(f"{cases}\nlet DERIVED = SPEC `9` HALF_LE;;")
    done = holist("corpus", "build", tmp_path / "both.ml", "--out", tmp_path / "out")
    assert "could not be logged: 4 unfinished, 1 derived by rules" in done.stdout, done
    built = hol_light.open_corpus(tmp_path / "out")
    proofs = built.human_proofs({entry.fingerprint for entry in built.theorems("both")})
    steps = {built[log.fingerprint].name: names_in(log) for log in proofs}
    assert steps["HALF_LE"] == steps["HALF_DOUBLE"] == ["REWRITE_TAC", "ARITH_TAC"]
    assert steps["Shapes.AREA_SYM"] == ["REWRITE_TAC"]


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "thesis.tex").touch()
    with pytest.raises(BadInputError, match="not a corpus"):
        build_corpus("core", tmp_path)


def test_a_project_with_its_own_loader_resumes_where_it_stopped(tmp_path):
    (tmp_path / "project.ml").write_text(
        '#load "unix.cma";;\n'
        f'let count goal = ignore(Unix.system "echo >> {tmp_path}/runs"); ALL_TAC goal;;\n'
        'parse_as_infix("above",(12,"right"));;\n'
        "let above = new_definition `m above n <=> (n:num) < m`;;\n"
        "module Own = struct let FIRST ="
        " prove(`7 above 6`,count THEN SIMP_TAC[above;ARITH]) end;;\n"
        "let SKETCH = prove(`6 above 7`,CHEAT_TAC);;\n"
        f'Toploop.use_file Format.std_formatter ("{tmp_path}/last" ^ ".ml");;\n'
    )
    last = "open Own;;\nlet LAST = prove(`T /\\ 7 above 6`,REWRITE_TAC[FIRST]);;"
    (tmp_path / "last.ml").write_text(last.replace("FIRST", ""))
    with pytest.raises(BadInputError, match=r"last.ml, line 2: .*Unsolved"):
        build_corpus(str(tmp_path / "project.ml"), tmp_path / "out")
    (tmp_path / "last.ml").write_text(last)
    built = build_corpus(str(tmp_path / "project.ml"), tmp_path / "out")
    assert (tmp_path / "runs").read_text() == "\n"
    first, sketch, last = built.theorems("project")
    assert [(e.name, e.line) for e in (first, last)] == [("FIRST", 5), ("LAST", 2)]
    assert sketch.rests_on == ["SKETCH"] and built.index.is_stated[-1]
    (log,) = built.human_proofs({last.fingerprint})
    assert log.proof().tactic.premises == [first.fingerprint]
    with hol_light.start(built) as hol:
        assert hol.pretty(first.conclusion) == "7 above 6"


@pytest.mark.thorough
def test_a_file_that_needs_the_toplevel(tmp_path, toy):
    (tmp_path / "inner.ml").write_text("let INNER = prove(`2 + 3 = 5 * 1`,ARITH_TAC);;")
    (tmp_path / "project.ml").write_text(
        '#load "str.cma";; #load "dynlink.cma";;\n'
        'do_list (fun name -> needs (name ^ ".ml")) (Str.split (Str.regexp " ") "inner");;\n'
        "module Own = struct let HIDDEN = prove(`3 + 3 = 6 * 1`,ARITH_TAC) end;;\n"
        "let OUTER = prove(`2 + 3 = 5 * 1 /\\ T`,REWRITE_TAC[INNER]);;\n"
    )
    built = build_corpus(str(tmp_path / "project.ml"), tmp_path / "out")
    inner, _, outer = built.theorems("project")
    assert [(e.name, e.line) for e in built.theorems("project")] == [
        ("INNER", 1),
        ("Own.HIDDEN", 3),
        ("OUTER", 4),
    ]
    (log,) = built.human_proofs({outer.fingerprint})
    assert log.proof().tactic.premises == [inner.fingerprint]
    assert {e.fingerprint for e in toy.theorems("core")} <= {e.fingerprint for e in built.entries}
