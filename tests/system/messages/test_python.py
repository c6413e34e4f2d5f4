"""The Python package, built as a wheel and installed outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from brokers import Broker, make_credentials
from fleet import wait_until
from homes import lines
from programs import SANITIZERS, SOURCE, environment, program, run

pytestmark = pytest.mark.skipif(SANITIZERS, reason="Python cannot load the sanitized library")


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The environment of a program that uses it."""
    pytest.importorskip("pip")
    pytest.importorskip("wheel")
    root = tmp_path_factory.mktemp("python")
    source = shutil.copytree(SOURCE / "python", root / "source")
    source.chmod(0o700)
    pip = [sys.executable, "-m", "pip", "--quiet", "--no-cache-dir", "--disable-pip-version-check"]
    subprocess.run([*pip, "wheel", "--no-index", "--no-build-isolation", "-w", root, source],
                   check=True)
    (wheel,) = root.glob("keycast-*-py3-none-any.whl")
    assert wheel.name.split("-")[1] in run("keycast", "--version").text
    subprocess.run([*pip, "install", "--no-index", "--target", root / "site-packages", wheel],
                   check=True)
    assert (root / "site-packages/keycast/py.typed").exists()
    return environment(PYTHONPATH=str(root / "site-packages"))


def scenario(installed, server, name):
    done = subprocess.run(
        [sys.executable, "-W", "error", Path(__file__).with_name("python_user.py"), name,
         server.directory / "homes", program("keycast"), "--state", server.state],
        env=installed, cwd=server.directory, capture_output=True, text=True, timeout=90)
    assert (done.returncode, done.stderr) == (0, ""), done.stderr


def test_the_package(installed, servers):
    """One test, so that parallel runs build the wheel once."""
    for name in ("keys_and_streams", "messages", "inbox_and_watcher", "inbox_across_a_fork",
                 "under_asyncio"):
        server = servers().start()
        server.group()
        scenario(installed, server, name)
    server = servers().start()
    server.group("ann")
    server.stop()
    scenario(installed, server, "without_the_server")


def test_the_example_on_a_real_broker(installed, server, tmp_path):
    pytest.importorskip("paho.mqtt")
    sensor, gateway = server.group("sensor", "gateway")
    broker = Broker(tmp_path, make_credentials(tmp_path)).start()
    example = [sys.executable, shutil.copy(SOURCE / "examples/mqtt_bus.py", tmp_path), "fleet",
               "127.0.0.1", str(broker.ports[2])]
    log, errors = tmp_path / "log", tmp_path / "errors"
    broker.publish("plant/junk", b"junk", "-r")
    with log.open("wb") as stdout, errors.open("wb") as stderr:
        subscriber = subprocess.Popen([*example, "subscribe", "plant/#"], stdout=stdout,
                                      stderr=stderr,
                                      env={**installed, "KEYCAST_HOME": os.fspath(gateway.home)})
    try:
        wait_until(lambda: "malformed" in errors.read_text(), "the subscription")
        server.join("newcomer")
        server("revoke", "fleet", "newcomer")
        subprocess.run([*example, "publish", "plant/pressure"], input=b"4.2 bar\n4.3 bar\n",
                       env={**installed, "KEYCAST_HOME": os.fspath(sensor.home)}, check=True,
                       timeout=60)
        wait_until(lambda: len(lines(log)) == 2, "the messages")
    finally:
        subscriber.kill()
        subscriber.wait()
        broker.kill()
    assert lines(log) == [f"plant/pressure: sensor: b'4.{digit} bar'" for digit in "23"]


def test_the_causes_are_those_of_the_header():
    """Each class that is named after a cause has that cause's number."""
    header = dict(re.findall(r"KEYCAST_CAUSE_(\w+) = (\d+)",
                             (SOURCE / "client/keycast.h").read_text()))
    numbers = {name.replace("_", ""): value for name, value in header.items()}
    classes = re.findall(r"(\d+): ([A-Z]\w+)", (SOURCE / "python/keycast/errors.py").read_text())
    assert [name for value, name in classes if numbers.get(name.upper()) != value] == ["Denied"]
