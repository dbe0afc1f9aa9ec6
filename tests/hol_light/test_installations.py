"""Where HOL Light is found, in folders that are laid out as opam and a checkout lay it out."""

import shutil

import pytest

from hol_light.native import installation, sources


@pytest.fixture(autouse=True)
def no_choice(monkeypatch, tmp_path):
    for name in ("HOLLIGHT_DIR", "OPAM_SWITCH_PREFIX", "HOLLIGHT_LOAD_PATH"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.chdir(tmp_path)


def make_hol_light(folder):
    folder.mkdir(parents=True)
    for name in ("hol.ml", "fusion.ml", "pa_j.cmo"):
        (folder / name).touch()
    (folder / "hol_lib.ml").write_text('loads "fusion.ml";;')
    return folder


def make_switch(prefix):
    (prefix / "bin").mkdir(parents=True)
    for tool in ("ocamlopt", "camlp5"):
        (prefix / "bin" / tool).symlink_to(shutil.which(tool))
    return prefix


def test_opams_package_in_the_switch_in_use(tmp_path, monkeypatch):
    home = make_hol_light(make_switch(tmp_path / "default") / "lib" / "hol_light")
    monkeypatch.setenv("OPAM_SWITCH_PREFIX", str(tmp_path / "default"))
    found = installation.find()
    assert (found.directory, found.prefix) == (home, tmp_path / "default")
    assert found.loader == home / "hol_lib.ml"


def test_a_projects_own_switch_comes_first_from_any_of_its_folders(tmp_path, monkeypatch):
    make_hol_light(make_switch(tmp_path / "default") / "lib" / "hol_light")
    home = make_hol_light(make_switch(tmp_path / "project" / "_opam") / "lib" / "hol_light")
    (tmp_path / "project" / "proofs").mkdir()
    monkeypatch.setenv("OPAM_SWITCH_PREFIX", str(tmp_path / "default"))
    monkeypatch.chdir(tmp_path / "project" / "proofs")
    assert installation.find().directory == home


def test_a_checkout_is_built_with_the_compiler_of_its_local_switch(tmp_path, monkeypatch):
    switch = make_switch(make_hol_light(tmp_path / "checkout") / "_opam")
    monkeypatch.setenv("HOLLIGHT_DIR", "checkout")
    assert installation.find().environment["PATH"].startswith(f"{switch}/bin:")


def test_the_load_path_is_searched(tmp_path, monkeypatch):
    (library := tmp_path / "other" / "Own" / "facts.ml").parent.mkdir(parents=True)
    library.touch()
    monkeypatch.setenv("HOLLIGHT_LOAD_PATH", f"/nowhere:{tmp_path}/other:$/Library")
    hol = installation.find()
    assert sources.library("Own/facts.ml", hol).files == (library,)
    assert sources.library("prime.ml", hol).files == (hol.directory / "Library" / "prime.ml",)
