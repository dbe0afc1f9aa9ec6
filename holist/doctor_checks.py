"""The checks of `holist doctor`. They import what they check only when they get to it."""

import importlib.metadata
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Literal, NamedTuple

from holist_io.cache import cache_directory
from holist_io.progress import Progress

_EXTRAS = {
    "tfx": (("tfx", "ml-metadata"), "without it the loop trains directly, and keeps no lineage"),
    "airflow": (("apache-airflow",), "for the DAGs"),
    "dask": (("distributed",), "for Beam jobs on Dask"),
    "gcp": (("google-cloud-dataflow-client", "build"), "for Beam jobs on Dataflow"),
    "gym": (("gymnasium",), "for hol_light.gym"),
    "mcp": (("mcp",), "for holist mcp"),
}
_LEAST_FREE_GB = 1
_TFX_GLIBC = (2, 39)
_COUNT_GPUS = (
    "import deephol.training, tensorflow as tf; print(len(tf.config.list_physical_devices('GPU')))"
)
_GPU_SECONDS = 120


class CheckResult(NamedTuple):
    state: Literal["ok", "optional", "broken"]
    subject: str
    detail: str


def findings(build: bool, progress: Progress) -> Iterator[CheckResult]:
    yield _system()
    yield (packages := _packages())
    if packages.state == "ok":
        yield (hol := _checked("HOL Light", _hol_light))
        yield (compiler := _checked("C compiler", _compiler))
        yield (cache := _checked("cache", _cache))
        yield _checked("model", _model)
        yield _gpu()
        if hol.state == compiler.state == cache.state == "ok":
            yield _checked("native build", lambda: _build(progress) if build else _built())
    yield from (_extra(name, *about) for name, about in _EXTRAS.items())


def of_the_cloud(config_file: Path | None, progress: Progress) -> CheckResult:
    from pipelines import config

    options = config.load(config_file).beam_options

    def try_a_job() -> str:
        from pipelines.beam import trial

        return trial.run(options, progress)

    return _checked("Dataflow", try_a_job)


def _checked(subject: str, describe: Callable[[], str]) -> CheckResult:
    try:
        return CheckResult("ok", subject, describe())
    except Exception as error:  # Whatever it is, the other checks should still run.
        return CheckResult("broken", subject, " ".join(str(error).split()))


def _system() -> CheckResult:
    described = f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
    if sys.platform != "linux":
        remedy = "only Linux is supported; use a container"
        return CheckResult("broken", "system", f"{described}: {remedy}")
    return CheckResult("ok", "system", described)


def _version(package: str) -> str | None:
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:
        return None


def _packages() -> CheckResult:
    declared = importlib.metadata.requires("holist") if _version("holist") else None
    names = [re.split(r"[^\w.-]", line)[0] for line in declared or () if "extra ==" not in line]
    missing = [name for name in names if not _version(name)] if names else ["holist"]
    if missing:
        remedy = "run `pip install .` in the checkout"
        return CheckResult("broken", "packages", f"{', '.join(missing)} not installed: {remedy}")
    shown = (f"{name} {_version(name)}" for name in ("holist", "tensorflow", "apache-beam"))
    return CheckResult("ok", "packages", ", ".join(shown))


def _hol_light() -> str:
    from hol_light.native import installation

    found = installation.find()
    found.package("camlp-streams", "camlp_streams.cma")
    numbers = "Zarith" if found.uses_zarith else "Num"
    return f"{found.directory}, OCaml {found.ocaml_version}, {numbers}"


def _compiler() -> str:
    if path := shutil.which("gcc") or shutil.which("cc"):
        return path
    raise RuntimeError("OCaml links with one, and none is on PATH: run `sudo apt-get install gcc`")


def _cache() -> str:
    folder = cache_directory("")
    free = shutil.disk_usage(folder).free / 1e9
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = f"cannot write to {folder}: {error.strerror}"
        raise RuntimeError(f"{cause}; set HOLIST_CACHE") from None
    if free < _LEAST_FREE_GB:
        raise RuntimeError(f"{folder} has only {free:.1f} GB free: make room, or set HOLIST_CACHE")
    return f"{folder}, {free:.0f} GB free"


def _model() -> str:
    from deephol.models import store

    try:
        return f"shipped, {store.load().identity}"
    except ValueError as error:
        raise RuntimeError(f"{error}: install holist again") from None


def _gpu() -> CheckResult:
    """Asks TensorFlow, which takes seconds to import, only if the driver has a GPU to offer."""
    if not shutil.which("nvidia-smi"):
        return CheckResult("ok", "GPU", "no NVIDIA driver found, so training uses the CPU")
    try:
        names = _output("nvidia-smi", "--query-gpu=name", "--format=csv,noheader").splitlines()
        count = int(_output(sys.executable, "-c", _COUNT_GPUS).split()[-1])
    except (RuntimeError, OSError, subprocess.TimeoutExpired) as error:
        return CheckResult("optional", "GPU", f"it cannot be used: {error}")
    cards = ", ".join(names)
    if count:
        return CheckResult("ok", "GPU", f"{cards}; TensorFlow sees {count}")
    if (visible := os.environ.get("CUDA_VISIBLE_DEVICES")) in ("", "-1"):
        remedy = f"CUDA_VISIBLE_DEVICES={visible} hides it"
    elif _version("nvidia-cudnn-cu12"):
        remedy = "the `gpu` extra is installed, so see that the driver supports CUDA 12"
    else:
        remedy = 'run `pip install ".[gpu]"` in the checkout'
    detail = f"{cards}; TensorFlow sees none and uses the CPU: {remedy}"
    return CheckResult("optional", "GPU", detail)


def _output(*command: str) -> str:
    done = subprocess.run(command, capture_output=True, text=True, timeout=_GPU_SECONDS)
    if done.returncode:
        lines = (done.stderr.strip() or done.stdout.strip()).splitlines()
        raise RuntimeError(f"{command[0]} failed: {' '.join(lines[-2:])}")
    return done.stdout


def _built() -> str:
    from hol_light.native import build, installation

    if build.has_server(installation.find()):
        return "in the cache"
    return "not made yet: the first command takes a minute for it, or `holist doctor --build` does"


def _build(progress: Progress) -> str:
    import hol_light

    for quick_compare in (False, True):
        with hol_light.start(quick_compare=quick_compare, progress=progress) as hol:
            verdict = hol.verify(hol.goal("!n. n < n + 1"), ["ARITH_TAC"])
        if not verdict.sound:
            raise RuntimeError(f"it compiles, but fails a simple proof: {verdict.reason}")
    return "in the cache, and it proves"


def _extra(name: str, packages: tuple[str, ...], purpose: str) -> CheckResult:
    if all(map(_version, packages)):
        return CheckResult("ok", name, f"{packages[0]} {_version(packages[0])}")
    remedy = f'pip install ".[{name}]"'
    glibc = tuple(map(int, re.findall(r"\d+", platform.libc_ver()[1])))
    if name == "tfx" and glibc < _TFX_GLIBC:
        remedy = "make setup"  # TFX's own pins have no wheels for this system.
    detail = f"not installed; {purpose}: run `{remedy}` in the checkout"
    return CheckResult("optional", name, detail)
