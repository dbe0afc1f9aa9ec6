"""Files of a work directory that are damaged, or that a later release wrote."""

import contextlib
import json
import os
import re

import pytest

from deephol import task_for
from deephol.data import tfrecords
from deephol.models import search_traces
from deephol.models.premise_ranker import Ranker
from hol_light import BadInputError, open_corpus
from hol_light.corpus import corpus as layout
from hol_light.proofs import files
from hol_light.protos import proof_log_pb2
from holist_io import arrays
from holist_io.progress import silent
from pipelines.beam import check_proofs, extract_examples
from pipelines.beam.worker_pool import LocalRunner, WorkerPool
from pipelines.campaign import Campaign
from pipelines.evaluation import results_file
from pipelines.loop import lineage, nightly, stages, work_directory
from pipelines.prover import Prover
from pipelines.report import figures
from tests import own_cache, released

pytestmark = pytest.mark.slow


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
        extract_examples.require_whole_vocabulary(run.round(0).examples),
        nightly.history(run),
        lineage.of_models(run),
    ]


KINDS = """corpus/corpus.json corpus/theorems.pb.zst corpus/proofs/* run/run.json
    run/nightly/history.json run/tfx/metadata.sqlite run/baseline/outcomes.json
    run/rounds/001/round.json run/rounds/001/stages/* run/rounds/001/moments.npz
    run/rounds/001/examples/*.gz run/rounds/001/examples/lessons/* run/rounds/001/proving/attempts/*
    run/rounds/001/proving/campaign.json run/rounds/001/proving/checked.proofs
    run/rounds/000/examples/vocabulary.txt"""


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


@contextlib.contextmanager
def cut_short(path):
    content = path.read_bytes()
    path.write_bytes(content[: len(content) // 2])
    yield
    path.write_bytes(content)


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
        proofs = files.header(has_texts=True)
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


def test_whichever_file_is_cut_short_the_readers_name_it_or_do_without(old, monkeypatch):
    def read():
        run = work_directory.existing(f"{old}/run")
        corpus, found = run.open_corpus(), read_everything(old)
        task = task_for(corpus, corpus.entries[-1].fingerprint)
        for model in (run.round(1).model, run.round(1).pushed_model(), run.round(1).side.model):
            prover = Prover(run.corpus, run.config.search, model=model)
            ranker = Ranker(prover.load_model(), corpus)
            found.append(ranker.scores(task.goal, ranker.setting(task)).tolist())
            found.append(prover.load_model().auxiliary_models().scripts.lengths())
        campaigns = (*figures.campaigns(run).values(), run.round(1).subgoals, run.baseline)
        return repr(found), [results_file.rows_of(campaign) for campaign in campaigns]

    paths = sorted(path for path in old.glob("run/**/*") if path.is_file() and path.stat().st_size)
    kinds = {re.sub(r"\d+", "", str(path)): path for path in paths if "/002/" not in str(path)}
    whole, named = read(), set()
    for number, path in enumerate(kinds.values()):
        if path.suffix == ".npz":  # Or a copy in the cache would be read.
            monkeypatch.setenv("HOLIST_CACHE", f"{old}/cache/{number}")
        with cut_short(path):
            try:
                assert read() == whole, path
            except BadInputError as error:
                assert f"{path} is damaged" in str(error)
                named.add(path.name)
    assert {"model.json", "weights.npz", "scripts.npz.zst", "subgoals.proofs"} <= named


def test_the_parts_of_a_job_that_was_cut_short_are_named_and_made_again(old):
    corpus, campaign = open_corpus(old / "corpus"), Campaign(f"{old}/evaluation")
    proved, tasks = campaign.checked(), campaign.record()["tasks"]
    with contextlib.closing(WorkerPool(1)) as pool:
        runner = LocalRunner(pool, silent)

        def extract():
            return extract_examples.extract(runner, corpus, corpus.proof_locations(), f"{old}/out")

        counts = extract()
        for path in (old / "out/inputs.json", old / "out/00000.json"):
            with cut_short(path), pytest.raises(BadInputError, match=f"{path} is damaged"):
                extract()
        path.unlink()
        assert extract() == counts

        for suffix in (".json", ".proofs"):
            (old / "evaluation/outcomes.json").unlink()
            job = check_proofs.CheckProofs(corpus.location, campaign)
            runner.run("", [tasks], job, lambda: (1, 1))
            (path,) = old.glob(f"evaluation/shards/*{suffix}")
            with cut_short(path), pytest.raises(BadInputError, match=f"{path} is damaged"):
                check_proofs.check(runner, campaign, corpus.location)
            path.unlink()
            check_proofs.check(runner, campaign, corpus.location)
            assert campaign.checked() == proved
    os.truncate(path := old / "evaluation/results.jsonl", path.stat().st_size - 9)
    results_file.publish(campaign)
    assert len([json.loads(line) for line in path.read_text().splitlines()]) == 1 + len(tasks)


def test_with_every_file_in_the_cache_cut_short_an_evaluation_gives_the_same(old, forked_holist):
    environment = os.environ | own_cache.with_hol_light(old / "cache")

    def evaluate(out):
        options = (f"--model={old}/run/rounds/001/model", "--effort=0.2", "--workers=1")
        done = forked_holist("evaluate", old / "corpus", *options, "--out", out, env=environment)
        assert done.returncode == 0, done.stderr
        return [(o.checked, o.effort) for o in Campaign(str(out)).outcomes()]

    first = evaluate(old / "first")
    # The lists of checksums stay, so that each file's own damage has to be found. To cut HOL
    # Light's program would cost minutes of compiling.
    paths = [p for p in old.glob("cache/*/*/**/*") if p.is_file() and "programs" not in p.parts]
    assert {"indexes", "weights"} <= {path.parent.parent.name for path in paths}
    for path in paths:
        os.truncate(path, path.stat().st_size // 2)
    assert evaluate(old / "second") == first
