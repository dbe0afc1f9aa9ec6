"""What each release stored. make.sh made the archives."""

import contextlib
import sqlite3
import tarfile
from pathlib import Path

RELEASES = ("442b976", "63d52e1")
_MADE_IN = "/tmp/holist-released"


def unpacked(release, folder):
    """As if that release had worked in `folder`."""
    with tarfile.open(Path(__file__).with_name(f"{release}.tar.gz")) as archive:
        archive.extractall(folder, filter="data")
    for path in (folder / "config.yaml", folder / "run/run.json", *folder.rglob("campaign.json")):
        path.write_text(path.read_text().replace(_MADE_IN, str(folder)))
    with contextlib.closing(sqlite3.connect(folder / "run/tfx/metadata.sqlite")) as store, store:
        store.execute("UPDATE Artifact SET uri = replace(uri, ?, ?)", (_MADE_IN, str(folder)))
    return folder


def killed_training(folder):
    """The folder of a training that 63d52e1 began in `folder`. make_checkpoint.sh made it."""
    with tarfile.open(Path(__file__).with_name("63d52e1-checkpoint.tar.xz")) as archive:
        archive.extractall(unpacked("63d52e1", folder), filter="data")
    record = folder / "training/training.json"
    record.write_text(record.read_text().replace(_MADE_IN, str(folder)))
    return record.parent
