import gc
import json
import os
import shutil
import stat
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from hol_light import SetupError
from hol_light.corpus import corpus
from hol_light.proofs import files
from hol_light.protos.proof_assistant_pb2 import TheoremDatabase
from holist_io import cache, storage
from holist_io.arrays import cached_arrays


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HOLIST_CACHE", str(tmp_path))
    monkeypatch.setattr(cache, "_next_trim", 0.0)
    monkeypatch.setattr(cache, "_TRIM_PAUSE_FACTOR", 0)


def use(name):
    time.sleep(0.02)  # A file's times are coarse.
    return cache.use(
        "units", f"{name}-{cache.digest(name)}", lambda f: (f / "x").write_text("." * 1000)
    )


def held():
    return "".join(item.folder.name[0] for item in cache.items())


def test_a_cached_folder_is_made_once_and_only_whole():
    makers = []

    def fill(folder):
        makers.append(folder)
        time.sleep(0.05)
        (folder / "part").touch()
        if len(makers) == 1:
            raise KeyError

    with pytest.raises(KeyError):
        cache.cached_folder("units", "key", fill)
    with ThreadPoolExecutor(4) as threads:
        (folder,) = set(threads.map(lambda _: cache.cached_folder("units", "key", fill), range(4)))
    assert (len(makers), os.listdir(folder)) == (2, ["part"])


def test_past_the_limit_what_was_used_longest_ago_goes_unless_it_is_in_use(monkeypatch):
    monkeypatch.setenv("HOLIST_CACHE_GB", "3.5e-6")
    kept = use("a")
    for name in "bcbd":
        use(name)
    assert held() == "abd"
    del kept
    use("e")
    assert held() == "bde"


def test_arrays_are_in_use_while_any_view_of_them_lives():
    view = cached_arrays("weights", cache.digest(""), lambda: {"a": np.arange(9)})["a"][3:]
    gc.collect()
    assert not cache.trim(0)
    del view
    assert len(cache.trim(0)) == 1


def test_trimming_never_takes_a_folder_from_under_its_user():
    def work(number):
        if number % 4 == 0:
            cache.trim(0)
        found = cache.use(
            "units", cache.digest(str(number % 3)), lambda f: (f / "x").write_bytes(bytes(1000))
        )
        return len((found.folder / "x").read_bytes())

    with ThreadPoolExecutor(6) as threads:
        assert set(threads.map(work, range(400))) == {1000}


def test_the_command_shows_and_clears_only_what_is_ours_and_unused(holist, tmp_path):
    kept, _ = use("a"), use("b").folder
    (foreign := tmp_path / "examples" / "holiday").mkdir(parents=True)
    assert json.loads(holist("cache", "--json").stdout)["sections"] == {"units": 2000}
    figures = json.loads(holist("cache", "clear", "--json").stdout)
    assert (figures["freed"], figures["bytes"]) == (1000, 1000)
    assert (kept.folder.exists(), foreign.exists()) == (True, True)
    done = holist("cache", env=os.environ | {"HOLIST_CACHE_GB": "lots"})
    assert (done.returncode, "HOLIST_CACHE_GB" in done.stderr) == (2, True)


DAMAGES = {
    "cut short": lambda path: os.truncate(path, path.stat().st_size // 2),
    "emptied": lambda path: os.truncate(path, 0),
    "overwritten": lambda path: path.write_bytes(bytes(path.stat().st_size)),
    "deleted": lambda path: path.unlink(),
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_file_is_made_again_even_while_its_folder_is_in_use(tmp_path, damage):
    def arrays():
        return cached_arrays("weights", cache.digest(""), lambda: {"a": np.arange(999)})

    in_use = arrays()
    for path in [path for path in tmp_path.rglob("*") if path.is_file()]:
        time.sleep(0.02)  # A file's times are coarse.
        DAMAGES[damage](path)
        assert arrays()["a"].tolist() == list(range(999))
    assert len(cache.items()) == len(in_use)


def test_a_copy_of_the_cache_is_as_good(tmp_path, monkeypatch):
    folder = use("a").folder
    shutil.copytree(tmp_path / "units", tmp_path / "copy" / "units")
    monkeypatch.setenv("HOLIST_CACHE", str(tmp_path / "copy"))
    assert (cache.use("units", folder.name, pytest.fail).folder / "x").exists()


@pytest.mark.parametrize("name", ["answer.json", "corpus.json", "proofs/00000.proofs"])
def test_a_working_folder_is_kept_until_a_file_in_it_is_damaged(name):
    folder = cache.working_folder("corpora", "key")
    storage.write(f"{folder}/proofs/00000.proofs", files.header())
    corpus.save(folder, TheoremDatabase(), {})
    storage.write_json(f"{folder}/answer.json", ["ARITH_TAC"])
    assert (cache.working_folder("corpora", "key") / name).exists()
    DAMAGES["cut short"](folder / name)
    assert not os.listdir(cache.working_folder("corpora", "key"))


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.mark.parametrize("earlier", [None, "units", "holiday"])
def test_only_its_user_can_enter_the_cache(tmp_path, monkeypatch, earlier):
    monkeypatch.setenv("HOLIST_CACHE", str(root := tmp_path / "cache"))
    if earlier:
        (root / earlier).mkdir(parents=True)
        (root / earlier).chmod(0o777)
        root.chmod(0o755)
    use("a")
    assert (mode(root), mode(root / "units")) == (0o755 if earlier == "holiday" else 0o700, 0o700)


def test_another_users_cache_is_refused(monkeypatch):
    use("a")
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    with pytest.raises(SetupError, match="belongs to another user"):
        use("a")


def test_the_results_that_earlier_releases_kept_here_are_never_dropped(tmp_path):
    (results := tmp_path / "evaluations" / "0123456789ab").mkdir(parents=True)
    assert not cache.trim(0) and results.exists()
