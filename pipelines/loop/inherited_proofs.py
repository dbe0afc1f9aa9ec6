"""The proofs that a run inherits, from other runs and results files, and those it passes on."""

from deephol import task_for
from hol_light import BadInputError, Corpus
from hol_light.checker import results
from hol_light.checker.results import Results, Row
from holist_io import text_files
from pipelines.beam import check_proofs, import_proofs
from pipelines.beam.job import Runner
from pipelines.evaluation import results_file
from pipelines.loop import work_directory
from pipelines.loop.work_directory import Round, Run, is_results_file
from pipelines.prover import Prover


def rounds(run: Run) -> list[Round]:
    """Lists the inherited rounds, each run's newest first. A results file counts as one round."""
    found = []
    for place, source in enumerate(run.config.inherit):
        if is_results_file(source):
            found.append(run.inherited(place))
        else:
            found += work_directory.existing(source).complete_rounds()[:0:-1]
    return found


def replay_files(run: Run, runner: Runner) -> None:
    """Checks the proofs of training theorems in each results file, and writes their examples."""
    for place, source in enumerate(run.config.inherit):
        round_ = run.inherited(place)
        if is_results_file(source) and not round_.proving.is_checked:
            text = text_files.decode(text_files.read_bytes(source), source)
            found, corpus = results.decode(text, source), run.open_corpus()
            rows = _of_training_theorems(found, corpus)
            if not any(row.proof for row in rows):
                raise BadInputError(f"{source} proves no training theorem of {corpus.location}")
            tasks = [task_for(corpus, row.fingerprint) for row in rows]
            search = run.config.search.model_copy(update={"tactics": found.header["tactics"]})
            round_.proving.start(Prover(run.corpus, search, "inherited"), tasks, may_restart=True)
            import_proofs.import_rows(runner, round_.proving, run.corpus, found.header, rows)
            check_proofs.check(runner, round_.proving, run.corpus, round_.examples, prunes=False)


def replayed(run: Run) -> set[int]:
    """Returns the theorems that the run's inherited results files prove."""
    places = (n for n, path in enumerate(run.config.inherit) if is_results_file(path))
    return {theorem for place in places for theorem in run.inherited(place).proving.checked()}


def passed_on(run: Run) -> tuple[dict[str, object], list[Row]]:
    """Returns the header and rows of a results file, with the shortest proof of each theorem that
    the run has proved or inherited. An open theorem has the seconds of all its searches."""
    every = [*rounds(run), *run.started_rounds()]
    campaigns = [round_.proving for round_ in every if round_.proving.is_checked]
    if not campaigns:
        raise BadInputError(f"{run.path} has checked no round's proofs yet")
    spent, proved = dict[int, float](), dict[int, Row]()
    for row in (row for campaign in campaigns for row in results_file.rows_of(campaign)):
        spent[row.fingerprint] = round(spent.get(row.fingerprint, 0) + row.seconds, 3)
        if row.proof:
            known = proved.get(row.fingerprint, row)
            proved[row.fingerprint] = min(known, row, key=lambda r: len(r.proof or ()))
    provers = [campaign.record() for campaign in campaigns]
    header = results_file.origin(run.corpus) | {"protocol": "holist", "tactics": "extended"}
    header |= {key: sorted({p[key] for p in provers} - {None}) for key in ("model", "policy")}
    return header, [proved.get(t, Row(t, seconds, None)) for t, seconds in sorted(spent.items())]


def _of_training_theorems(found: Results, corpus: Corpus) -> list[Row]:
    """Returns one row for each training theorem, with a proof if any of its rows has one."""
    training = {entry.fingerprint for entry in corpus.theorems() if corpus.may_learn_from(entry)}
    ordered = sorted(found.rows.values(), key=lambda row: bool(row.proof))
    return list({row.fingerprint: row for row in ordered if row.fingerprint in training}.values())
