import os
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hol_light.assistant import local
from hol_light.native import instrument, phrases
from tests.conftest import ROOT


def split(source):
    return list(phrases.split(source, "file.ml"))


def test_phrases_end_only_at_a_top_level_double_semicolon():
    source = (
        '(* ;; (* "*)" *) *) let a = ";;" and b = \'"\';;\n\n'
        "module M = struct let c = `[;;]`;; let d = 1 end;;\nlast ()"
    )
    assert [(p.line, p.tokens[0]) for p in split(source)] == [
        (1, "let"),
        (3, "module"),
        (4, "last"),
    ]


@pytest.mark.parametrize(
    ("source", "bound", "theorem"),
    [
        ("let A = prove(`x`,(T))", ["A"], "A"),
        ("let A = prove(`x`,T) and B = prove(`y`,T)", ["A", "B"], None),
        ("let A = prove(`x`,T) in f (A)", [], None),
        ("let A,[B; C] = let x = 1 and y = 2 in f x", ["A", "B", "C"], None),
        ("let rec f x = g x and g y = f y", ["f", "g"], None),
    ],
)
def test_what_a_phrase_binds(source, bound, theorem):
    (phrase,) = split(source)
    assert (phrase.bound_names, phrase.theorem_name) == (bound, theorem)


@given(st.text(st.characters(codec="utf-8")))
def test_any_text_is_one_ocaml_string(text):
    (phrase,) = split(instrument.literal(text))
    assert len(phrase.tokens) == 1


def test_the_quick_comparison_changes_no_outcome(toy, hol):
    sample = {entry.fingerprint for entry in toy.theorems()[::12]}
    calls = [
        (node.goal, step.tactic)
        for log in toy.human_proofs(sample)
        for node in log.nodes
        for step in node.steps
        if step.tactic.is_expressible
    ]
    assert len(calls) > 1000
    with local.start(toy, quick_compare=True) as quick:
        assert [quick.apply(*call, 60) for call in calls] == [
            hol.apply(*call, 60) for call in calls
        ]


def test_the_generated_code_is_current(tmp_path):
    path = f"{os.path.dirname(sys.executable)}:{os.environ['PATH']}"
    subprocess.run([ROOT / "schemas/generate.sh", tmp_path], check=True, env={"PATH": path})
    generated = list(tmp_path.glob("*/protos/*"))
    assert {file.name for file in generated} == {f.name for f in ROOT.glob("*/protos/*_pb2*")}
    for file in generated:
        assert file.read_text() == (ROOT / file.relative_to(tmp_path)).read_text()
