"""Where HOL Light is found, in folders that are laid out as opam and a checkout lay it out."""

import shutil

import pytest

from hol_light import SetupError
from hol_light.native import installation, sources
from hol_light.native.compiler import Chain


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


@pytest.fixture
def system_switch(tmp_path, monkeypatch):
    """A switch on the system's compiler, whose library has none of the switch's packages."""
    (tools := tmp_path / "system" / "bin").mkdir(parents=True)
    answer = f'[ "$1" = -where ] && echo {tmp_path}/system/lib/ocaml || echo 4.13.1'
    (tools / "ocamlopt").write_text(f"#!/bin/sh\n{answer}\n")
    (tools / "ocamlopt").chmod(0o755)
    monkeypatch.setenv("PATH", str(tools), prepend=":")
    (switch := tmp_path / "default").joinpath(".opam-switch").mkdir(parents=True)
    (switch / "lib" / "num").mkdir(parents=True)
    monkeypatch.setenv("OPAM_SWITCH_PREFIX", str(switch))
    return switch


@pytest.mark.parametrize("folder", ["default/lib/hol_light", "checkout"])
def test_a_switch_on_the_systems_compiler_has_its_own_packages(system_switch, monkeypatch, folder):
    monkeypatch.setenv("HOLLIGHT_DIR", str(make_hol_light(system_switch.parent / folder)))
    with pytest.raises(SetupError, match="run `opam install num`"):
        installation.find()
    (archive := system_switch / "lib" / "num" / "nums.cmxa").touch()
    found = installation.find()
    assert found.big_numbers == archive
    assert found.environment["CAML_LD_LIBRARY_PATH"].startswith(f"{system_switch}/lib/stublibs")


def test_units_are_not_shared_between_releases_of_num(system_switch):
    make_hol_light(system_switch / "lib" / "hol_light")
    keys = set()
    for release in ("1.4", "1.6"):
        (system_switch / "lib" / "num" / "nums.cmxa").write_text(release)
        keys.add(Chain.empty(installation.find(), is_native=True).key)
    assert len(keys) == 2


def test_the_load_path_is_searched(tmp_path, monkeypatch):
    (library := tmp_path / "other" / "Own" / "facts.ml").parent.mkdir(parents=True)
    library.touch()
    monkeypatch.setenv("HOLLIGHT_LOAD_PATH", f"/nowhere:{tmp_path}/other:$/Library")
    hol = installation.find()
    assert sources.library("Own/facts.ml", hol).files == (library,)
    assert sources.library("prime.ml", hol).files == (hol.directory / "Library" / "prime.ml",)
