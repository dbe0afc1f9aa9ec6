"""Files of a work directory that are damaged, or that a later release wrote."""

import os
import re

import pytest

from deephol.data import tfrecords
from deephol.models import search_traces
from hol_light import BadInputError, open_corpus
from hol_light.corpus import corpus as layout
from hol_light.proofs import files
from hol_light.protos import proof_log_pb2
from holist_io import arrays
from holist_io.progress import silent
from pipelines.loop import lineage, nightly, stages, work_directory
from pipelines.report import figures
from tests import released


@pytest.fixture
def old(tmp_path):
    folder = released.unpacked(released.RELEASES[-1], tmp_path)
    (folder / "run/nightly").mkdir()
    (folder / "run/nightly/history.json").write_text('{"format": 1, "nights": []}')
    return folder


def read_everything(folder):
    run = work_directory.existing(f"{folder}/run")
    this = run.round(1)
    return [
        figures.of_run(run),
        list(open_corpus(run.corpus).human_proofs()),
        list(this.proving.proofs()),
        [this.proving.log_of(task) for task in sorted(this.proving.attempted())],
        [list(tfrecords.read(path)) for path in tfrecords.files_in(this.examples)],
        [search_traces.read(p).to_bytes() for p in tfrecords.files_in(f"{this.examples}/lessons")],
        list(arrays.read_arrays(f"{this.folder}/moments.npz")),
        nightly.history(run),
        lineage.of_models(run),
    ]


KINDS = """corpus/corpus.json corpus/theorems.pb.zst corpus/proofs/* run/run.json
    run/nightly/history.json run/tfx/metadata.sqlite run/baseline/outcomes.json
    run/rounds/001/round.json run/rounds/001/stages/* run/rounds/001/moments.npz
    run/rounds/001/examples/*.gz run/rounds/001/examples/lessons/* run/rounds/001/proving/attempts/*
    run/rounds/001/proving/campaign.json run/rounds/001/proving/checked.proofs"""


@pytest.mark.parametrize("kind", KINDS.split())
def test_a_file_that_is_cut_short_is_named_with_what_to_do(old, kind):
    content = (path := min(old.glob(kind))).read_bytes()
    shapeless = [b"{}", b"[{}]", b"null"] if path.suffix == ".json" else []
    for damaged in (content[: len(content) // 2], content[:-2], b"", *shapeless):
        path.write_bytes(damaged)
        if path.suffix == ".sqlite" and len(damaged) == len(content) - 2:
            continue  # Its last page ends in zeros, which SQLite supplies.
        with pytest.raises(
            BadInputError, match=f"{re.escape(str(path))} is damaged.*(Restore|Delete)"
        ):
            read_everything(old)


def test_what_is_deleted_as_the_message_says_is_made_again(old):
    def proved():
        found = figures.of_run(work_directory.existing(f"{old}/run"))
        rates = [found["baseline"], found["imitation"]["validation"], *found["rounds"]]
        return [rate["checked"] for rate in rates], found["imitation"]["pushed"]

    before, run = proved(), work_directory.existing(f"{old}/run")
    pushed = run.round(0).pushed_model()
    for name in ("000/round.json", "000/validation/outcomes.json", "001/proving/outcomes.json"):
        (old / "run/rounds" / name).unlink()
    os.remove(run.round(1).proving.attempt(min(run.round(1).proving.attempted())))
    stages.loop(run, 1, silent, print)
    assert (proved(), run.round(0).pushed_model()) == (before, pushed)


@pytest.mark.parametrize(
    ("name", "old_text", "new_text"),
    [
        ("corpus/corpus.json", '"format": 1', '"format": 99'),
        ("run/run.json", '"format": 1', '"format": 99'),
        ("run/run.json", '"effort"', '"novel": 1, "effort"'),
        ("run/nightly/history.json", '"format": 1', '"format": 99'),
        ("run/baseline/campaign.json", '"format": 1', '"format": 99'),
        ("run/baseline/campaign.json", '"seed"', '"novel": 1, "seed"'),
        ("run/baseline/outcomes.json", '"goals"', '"novel": 1, "goals"'),
        ("run/rounds/001/round.json", '"pushed"', '"novel": 1, "pushed"'),
    ],
)
def test_a_newer_record_is_said_to_be_one(old, name, old_text, new_text):
    (old / name).write_text((old / name).read_text().replace(old_text, new_text))
    with pytest.raises(BadInputError, match=f"{name}: .* a newer release"):
        read_everything(old)


def test_newer_binary_files_are_said_to_be_so(old, monkeypatch):
    corpus, unknown = open_corpus(old / "corpus"), b"\xf8\x7f\x01"
    examples = list(tfrecords.read(*tfrecords.files_in(f"{old}/run/rounds/000/examples")))
    with monkeypatch.context() as later:
        for module in (files, tfrecords, search_traces):
            later.setattr(module, "FORMAT_VERSION", 99)
        proofs = files.header()
        tfrecords.write(f"{old}/examples", examples, str)
        search_traces.write(f"{old}/lessons", [[b""] * 3])
    corpus.database.theorems[0].MergeFromString(unknown)
    layout.save(corpus.folder, corpus.database, corpus.manifest)
    novel = files.header() + files._frame(proof_log_pb2.ProofLog.FromString(unknown))
    for read in (
        lambda: list(files.decode(proofs, "file")),
        lambda: list(files.decode(novel, "file")),
        lambda: list(tfrecords.read(f"{old}/examples")),
        lambda: search_traces.read(f"{old}/lessons"),
        lambda: open_corpus(corpus.folder),
    ):
        with pytest.raises(BadInputError, match="a newer release"):
            read()


def test_the_command_says_so_in_one_line_and_with_exit_code_2(old, holist):
    (path := old / "run/rounds/000/round.json").write_text("{")
    done = holist("loop", "--workdir", old / "run")
    assert (done.returncode, done.stderr.count("\n"), str(path) in done.stderr) == (2, 1, True)
