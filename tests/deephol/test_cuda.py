import subprocess
import sys


def test_pips_cusolver_can_then_be_opened_by_name_as_tensorflow_opens_it(tmp_path):
    name = "libcusolver.so.0"
    (folder := tmp_path / "nvidia" / "cusolver" / "lib").mkdir(parents=True)
    compiler = ["gcc", "-shared", f"-Wl,-soname,{name}", "-o", folder / name, "-xc", "/dev/null"]
    subprocess.run(compiler, check=True)
    script = f"""if True:
        import ctypes, sys
        from deephol import training
        sys.path.insert(0, sys.argv[1])
        training.load_cusolver()
        ctypes.CDLL("{name}")"""
    assert subprocess.run([sys.executable, "-c", script, tmp_path]).returncode == 0
