import os
import stat
from pathlib import Path

import pytest

from hol_light import BadInputError, open_corpus
from hol_light.corpus import corpus
from hol_light.protos.proof_assistant_pb2 import TheoremDatabase
from holist_io import cache, storage


def test_a_key_that_only_one_side_has_is_a_change():
    old, new = {"rules": {"metis": {"weight": 0}}, "a": None}, {"rules": {"scout": {"floor": 1}}}
    assert {key for key, _ in storage.changes(old, new)} == {"rules.metis", "rules.scout", "a"}


def test_a_record_from_before_a_key_resumes_only_under_its_default(tmp_path):
    defaults = {"training": {"steps": 400, "warm_up": 0.03}}
    storage.claim(str(tmp_path), "record.json", {"training": {"steps": 5}})
    storage.claim(
        str(tmp_path), "record.json", {"training": {"steps": 5, "warm_up": 0.03}}, defaults
    )
    with pytest.raises(BadInputError, match=r"training.warm_up was 0.03 and is now 0.5"):
        storage.claim(
            str(tmp_path), "record.json", {"training": {"steps": 5, "warm_up": 0.5}}, defaults
        )


def write_a_file(folder):
    storage.write(f"{folder}/file", b"x")


def fill_the_cache(folder):
    cache.use("units", "key", lambda draft: (draft / "file").write_text("x"))


def save_a_corpus(folder):
    corpus.save(folder, TheoremDatabase(theorems=[{"conclusion": "(c (bool) T)"}]), {})
    assert len(open_corpus(folder).entries) == 1


@pytest.mark.parametrize("publish", [write_a_file, fill_the_cache, save_a_corpus])
def test_content_reaches_the_disk_before_its_name_and_then_the_name_does(
    tmp_path, monkeypatch, publish
):
    monkeypatch.setenv("HOLIST_CACHE", str(tmp_path / "cache"))
    synced, folders_to_sync, renamed = set(), set(), []
    fsync, replace = os.fsync, os.replace

    def noting_fsync(descriptor):
        fsync(descriptor)
        synced.add(inode := os.fstat(descriptor).st_ino)
        folders_to_sync.discard(inode)

    def checking_replace(draft, path):
        assert {p.stat().st_ino for p in (Path(draft), *Path(draft).rglob("*"))} <= synced
        replace(draft, path)
        renamed.append(path)
        folders_to_sync.add(Path(path).parent.stat().st_ino)

    monkeypatch.setattr(os, "fsync", noting_fsync)
    monkeypatch.setattr(os, "replace", checking_replace)
    publish(tmp_path)
    assert renamed and not folders_to_sync


def test_a_link_or_a_pipe_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to("file")
    storage.write(f"{tmp_path}/link", b"x")
    assert (tmp_path / "file").read_bytes() == b"x"
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        storage.write(f"{tmp_path}/pipe", b"y")
        assert reader.read() == b"y" and stat.S_ISFIFO((tmp_path / "pipe").stat().st_mode)
