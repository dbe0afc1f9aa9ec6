"""Work in a bucket, against fake-gcs-server."""

import json
import signal
import subprocess
import sys

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from pipelines.loop import work_directory
from tests import fork_server
from tests.cloud import bucket_gateway
from tests.cloud.network import BUCKET, until

pytestmark = pytest.mark.slow


def at(port):
    return {"STORAGE_EMULATOR_HOST": f"127.0.0.1:{port}"}


@pytest.fixture(scope="module")
def gateway(cloud):
    server = cloud.start_quietly(sys.executable, "-m", bucket_gateway.__name__)
    until(lambda: cloud.listens(bucket_gateway.ROLE_PORT), server)


def test_files_behave_in_a_bucket_as_on_a_disk(cloud, tmp_path):
    script = """
        import random, sys
        from holist_io import storage
        names = ["a", "a/b.json", "a/b c%20é.json", "a/c/d", "ab/e", "a/.hidden", "f"]

        def tell(root, seed):
            rng = random.Random(seed)
            for number in range(150):
                name, folder = rng.choice(names[1:]), rng.choice(["a", "a/c", "ab"])
                match rng.randrange(7):
                    case 0 | 1 | 2: storage.write(f"{root}/{name}", bytes(number % 5))
                    case 3: storage.remove(f"{root}/{name}")
                    case 4: storage.remove_folder(f"{root}/{folder}")
                    case 5: yield [p.removeprefix(root) for p in storage.glob(f"{root}/a/*.json")]
                yield [p.removeprefix(root) for p in storage.files_under(f"{root}/{folder}")]
                try:
                    yield storage.exists(f"{root}/{name}"), storage.read(f"{root}/{name}")
                except FileNotFoundError as error:
                    yield error.strerror

        there, here = (list(tell(root, 1)) for root in sys.argv[1:])
        assert there == here and "No such file or directory" in here and (True, bytes(2)) in here"""
    cloud.python(script, f"{BUCKET}/files", tmp_path)


def test_a_file_of_several_chunks_comes_back_whole(cloud):
    cloud.python(f"""
        import os
        from holist_io import storage
        storage.write("{BUCKET}/large", content := os.urandom(9 << 20))
        assert storage.read("{BUCKET}/large") == content
        storage.remove("{BUCKET}/large")""")


def test_a_role_for_one_folder_is_enough_to_work_in_it(cloud, gateway):
    script = f"""
        import pytest
        from holist_io import locks, storage
        from holist_io.errors import SetupError
        folder = "{BUCKET}/team"
        assert not storage.exists(folder)
        assert storage.files_under(folder) == storage.glob(folder + "/*") == []
        with pytest.raises(FileNotFoundError):
            storage.read(folder + "/a/b")
        with locks.exclusive(folder, "loop"):
            storage.write(folder + "/a/b", b"c")
        assert storage.exists(folder) and storage.glob(folder + "/*") == [folder + "/a"]
        assert storage.read(folder + "/a/b") == b"c"
        storage.remove_folder(folder)
        assert not storage.exists(folder)
        for forbidden in (storage.exists, storage.read, storage.remove):
            with pytest.raises(SetupError, match="ask its owner for access to {BUCKET}/other"):
                forbidden("{BUCKET}/other")"""
    cloud.python(script, env=at(bucket_gateway.ROLE_PORT))


def test_a_login_that_fails_is_told_from_a_bucket_that_does_not_answer(cloud, gateway, tmp_path):
    address = f"http://127.0.0.1:{bucket_gateway.EXPIRED_PORT}"
    key = rsa.generate_private_key(65537, 2048).private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    account = {"type": "service_account", "client_email": "", "private_key": key.decode()}
    (tmp_path / "revoked.json").write_text(json.dumps(account | {"token_uri": f"{address}/token"}))

    def with_login(name):
        return {
            "STORAGE_EMULATOR_HOST": "",
            "API_ENDPOINT_OVERRIDE": address,
            "GOOGLE_APPLICATION_CREDENTIALS": str(tmp_path / name),
        }

    cases = [
        (at(bucket_gateway.EXPIRED_PORT), "has expired"),
        (with_login("revoked.json"), "invalid_grant"),
        (with_login("absent.json"), "absent.json"),
    ]
    for env, cause in cases:
        done = cloud.holist("report", f"--workdir={BUCKET}/run", env=env)
        (line,) = done.stderr.splitlines()
        assert (done.returncode, cause in line) == (3, True), line
        assert line.endswith("run `gcloud auth application-default login`")


@pytest.mark.thorough
def test_a_loop_is_killed_and_resumes_and_is_checked_where_it_is(
    cloud, small, corpus_in_the_bucket, tmp_path
):
    (tmp_path / "config.json").write_text(json.dumps(small | {"corpus": corpus_in_the_bucket}))
    url = f"{BUCKET}/run"
    command = ("loop", "--workdir", url, "--rounds=1", "--config", tmp_path / "config.json")
    holist = cloud.forked_holist(fork_server.LOOP)
    loop = cloud.start(*holist, *command)
    cloud.await_file(f"{url}/rounds/001/proving/attempts/*.proofs", 3)
    assert "another loop is running" in cloud.run(*holist, *command).stderr
    loop.kill()
    loop.communicate()
    done = cloud.run(*holist, *command)
    assert done.returncode == 0, done.stderr

    report = (*holist, "report", "--workdir", url)
    (figures,) = json.loads(cloud.run(*report, "--json").stdout)["rounds"]
    assert figures["attempted"] >= figures["checked"] > 0
    options = (f"{url}/rounds/001/proving", "--corpus", corpus_in_the_bucket, "--json")
    checked = json.loads(cloud.run(*holist, "check", *options).stdout)
    assert (checked["sound"], checked["checked"]) == (True, figures["checked"])
    assert cloud.run(*report).returncode == 0
    copy = work_directory.existing(str(cloud.copy(url, tmp_path / "run")))
    assert copy.last_pushed().number == 1
    for name in ("report.html", "tfx/metadata.sqlite", "rounds/001/pushed/*/saved_model.pb"):
        assert list((tmp_path / "run").glob(name))
    assert list((tmp_path / "run").glob("rounds/000/tensorboard/events*"))


@pytest.fixture(scope="module")
def bad_servers(cloud):
    """On port 403 all is forbidden, and port 500 never answers."""
    script = """if True:
        import http.server, socket
        class Forbidding(http.server.BaseHTTPRequestHandler):
            def do_GET(self):
                self.send_error(403)
        silent = socket.create_server(("127.0.0.1", 500))
        http.server.HTTPServer(("127.0.0.1", 403), Forbidding).serve_forever()"""
    server = cloud.start_quietly(sys.executable, "-c", script)
    until(lambda: cloud.listens(403), server)


@pytest.mark.thorough
def test_a_bucket_that_cannot_be_used_is_named_in_one_line(cloud, bad_servers):
    cases = [
        (("loop", "--workdir=gs://absent/run"), {}, 2, "gs://absent does not exist"),
        (("check", "gs://absent/run"), {}, 2, "gs://absent does not exist"),
        (("corpus", "stats", "gs://absent/corpus"), {}, 2, "gs://absent does not exist"),
        (("loop", "--workdir=s3://other/run"), {}, 2, "not of the form gs://"),
        (("loop", f"--workdir={BUCKET}/run"), at(403), 3, f"{BUCKET} is denied"),
        (("report", f"--workdir={BUCKET}/run"), at(500), 3, f"cannot reach the bucket {BUCKET}"),
        (("loop", f"--workdir={BUCKET}/run"), at(1), 3, f"cannot reach the bucket {BUCKET}"),
    ]
    started = [cloud.start_holist(*arguments, env=env) for arguments, env, *_ in cases]
    for process, (*_, code, cause) in zip(started, cases, strict=True):
        (line,) = process.communicate()[1].splitlines()
        assert (process.returncode, cause in line) == (code, True), line


def test_ctrl_c_ends_a_wait_for_a_bucket(cloud):
    script = """if True:
        import socket
        waiting = socket.create_server(("127.0.0.1", 501))
        print(flush=True)
        asker = waiting.accept()
        print(flush=True)
        input()"""
    server = cloud.start(sys.executable, "-c", script, stdin=subprocess.PIPE)
    server.stdout.readline()
    silent = {"STORAGE_EMULATOR_HOST": "http://127.0.0.1:501"}
    loop = cloud.start_holist("loop", f"--workdir={BUCKET}/run", env=silent)
    server.stdout.readline()
    loop.send_signal(signal.SIGINT)
    assert (loop.communicate()[1], loop.returncode) == ("", 130)


def test_a_lease_is_one_holders_until_it_runs_out_and_then_only_its_successors(cloud):
    script = f"""
        import pytest
        from holist_io import leases, storage
        from holist_io.errors import BadInputError
        path = "{BUCKET}/leased/.lease"
        first, second, third = (leases.Lease(path) for _ in range(3))
        leases.SECONDS = 0
        first.take("busy")
        leases.SECONDS = 100
        second.take("busy")
        kept = storage.read(path)
        assert not first.renew()
        first.release()
        assert storage.read(path) == kept
        with pytest.raises(BadInputError, match="busy; if it was killed, try again in"):
            third.take("busy")
        assert second.renew()
        second.release()
        third.take("busy")"""
    cloud.python(script)


def test_a_holder_that_stalled_is_stopped(cloud):
    script = f"""if True:
        import sys, time
        from holist_io import leases, locks
        from holist_io.errors import BadInputError
        leases.SECONDS, leases.RENEWAL_SECONDS = float(sys.argv[1]), 0.2
        while True:
            try:
                with locks.exclusive("{BUCKET}/stalled", "loop"):
                    print("held", flush=True)
                    time.sleep(600)
            except BadInputError:
                time.sleep(0.1)"""
    stalled = cloud.start(sys.executable, "-c", script, 1)
    assert stalled.stdout.readline() == "held\n"
    stalled.send_signal(signal.SIGSTOP)
    successor = cloud.start(sys.executable, "-c", script, 100)
    assert successor.stdout.readline() == "held\n"
    stalled.send_signal(signal.SIGCONT)
    assert "lost its lease" in stalled.communicate()[1]
    assert "another loop" in cloud.holist("loop", f"--workdir={BUCKET}/stalled").stderr
    assert successor.poll() is None
