"""The four pools of examples that a round trains on."""

from deephol.data import tfrecords
from deephol.data.pools import HUMAN, Pool
from hol_light import Corpus, open_corpus
from pipelines.loop import inherited_proofs, work_directory
from pipelines.loop.work_directory import Run


def pools(run: Run, number: int) -> list[Pool]:
    settings = run.config.round
    own = [run.round(n).examples for n in range(number, 0, -1)]
    # A control starts from the first model, which must then have seen only human proofs.
    inherited = [] if number == 0 and run.config.control else inherited_proofs.rounds(run)
    folders = {
        "fresh": own[: settings.fresh_rounds],
        "historical": own[settings.fresh_rounds :],
        "inherited": [found.examples for found in inherited],
        HUMAN: [run.round(0).examples],
    }
    ratios = settings.pools.model_dump()
    if number == 0:  # The first model needs something to learn from, whatever later ones mix.
        ratios[HUMAN] = ratios[HUMAN] or 1.0
    return [
        Pool(name, tuple(filter(tfrecords.files_in, found)) if ratios[name] else (), ratios[name])
        for name, found in folders.items()
    ]


def human_corpus(run: Run, own: Corpus) -> Corpus:
    """Returns the corpus whose human proofs the run learns from."""
    human = run.config.human_proofs
    return open_corpus(human) if isinstance(human, str) else own


def other_corpora(run: Run) -> list[str]:
    """Lists the corpora, besides the run's own, that some of its examples were written for."""
    human = run.config.human_proofs
    others = (source for source in run.config.inherit if not work_directory.is_results_file(source))
    locations = [work_directory.existing(other).corpus for other in others]
    locations += [human] if isinstance(human, str) else []
    return [location for location in dict.fromkeys(locations) if location != run.corpus]
