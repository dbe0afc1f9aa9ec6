import gc
import json
import os
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from holist_io import cache
from holist_io.arrays import cached_arrays


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HOLIST_CACHE", str(tmp_path))
    monkeypatch.setattr(cache, "_next_trim", 0.0)
    monkeypatch.setattr(cache, "_PAUSE_A_SECOND_OF_TRIMMING", 0)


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
