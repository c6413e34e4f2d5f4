"""A daemon with a configuration file, and members that watch."""

import base64
import http.client
import json
import os
import re
import signal
import subprocess

import pytest

from fleet import wait_until
from programs import BUILD


def built_with(library):
    """Marks a test that needs an optional library."""
    return pytest.mark.skipif(f"#define HAVE_{library} 1" not in (BUILD / "config.h").read_text(),
                              reason=f"built without lib{library.lower()}")


def configure(server, text):
    path = server.directory / "keycastd.conf"
    path.write_text(text)
    return path


def start(server, text, *args, **options):
    return server.start("--config", configure(server, text), *args, **options)


def reload(server, text):
    """Returns what the daemon logs in answer."""
    configure(server, text)
    known = len(server.log.read_text())
    server.process.send_signal(signal.SIGHUP)
    wait_until(lambda: "reloaded" in server.log.read_text()[known:], "the reload")
    return server.log.read_text()[known:]


def get(port, path, method="GET"):
    """The status and the body."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
    try:
        connection.request(method, path)
        response = connection.getresponse()
        return response.status, response.read().decode()
    finally:
        connection.close()


def metrics(port):
    """The samples, without the common prefix of their names."""
    text = get(port, "/metrics")[1]
    return {name: int(value) for name, value in re.findall(r"^keycast_(.*) (\d+)$", text, re.M)}


def enrol_strangers(server, count, group="fleet"):
    """Members with no home, to fill broadcasts. Returns their names."""
    names = [f"filler{index}" for index in range(count)]
    roster = server.directory / "roster.csv"
    roster.write_text("".join(f"{name},{base64.b64encode(os.urandom(32)).decode()}\n"
                              for name in names))
    server("member", "add", group, "--from", roster)
    return names


class Watcher:
    """`keycast watch`, with its output in files."""

    def __init__(self, member, *args, **options):
        self.output = member.home.with_suffix(".out")
        self.log = member.home.with_suffix(".log")
        with self.output.open("wb") as output, self.log.open("wb") as log:
            self.process = member.spawn("watch", "--json", *map(str, args), stdout=output,
                                        stderr=log, stdin=subprocess.DEVNULL, **options)

    def epochs(self, group="fleet"):
        reports = map(json.loads, self.output.read_text().split("\n")[:-1])
        return [report["epoch"] for report in reports if report["group"] == group]

    def await_epoch(self, epoch, group="fleet"):
        def reached():
            assert self.process.poll() is None, self.log.read_text()
            return epoch in self.epochs(group)

        wait_until(reached, f"epoch {epoch} in {self.output}")

    def await_log(self, text):
        wait_until(lambda: text in self.log.read_text(), f"'{text}' in {self.log}")

    def stop(self):
        if self.process.poll() is None:
            self.process.terminate()
            assert self.process.wait(30) == 0, self.log.read_text()
