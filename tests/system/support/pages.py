"""The examples of the documentation, for tests that run them as they stand."""

import contextlib
import os
import re
import shutil
import signal
import subprocess

import pytest

from programs import SOURCE, environment, program

PATH = os.environ["PATH"] + ":/usr/sbin:/sbin"


def block(name):
    """The one fenced block under docs/ that has this name after its language."""
    pages = "".join(page.read_text() for page in (SOURCE / "docs").rglob("*.md"))
    (found,) = re.findall(rf"^```\w+ {name}\n(.*?)^```", pages, re.M | re.S)
    return found


def require(*tools):
    for tool in tools:
        if not shutil.which(tool, path=PATH):
            pytest.skip(f"{tool} is not installed")


class Shell:
    """Runs commands with the built programs on the path, and ends what it has started."""

    def __init__(self, directory):
        self.directory = directory
        self.started = []
        self.enter = []
        (directory / "bin").mkdir()
        for name in "keycast", "keycastd":
            (directory / "bin" / name).symlink_to(program(name))
        self.env = environment(PATH=f"{directory}/bin:{PATH}")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.started:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def __call__(self, script, status=0, **env):
        done = subprocess.run([*self.enter, "bash", "-c", script], env={**self.env, **env},
                              cwd=self.directory, stdin=subprocess.DEVNULL, capture_output=True,
                              text=True, timeout=120)
        assert status is None or done.returncode == status, done.stderr
        return done.stdout.strip()

    def start(self, name, script, **env):
        """Returns the file that gets the output and the errors."""
        log = self.directory / f"{name}.log"
        with log.open("wb") as output:
            self.started.append(subprocess.Popen(
                [*self.enter, "bash", "-c", script], env={**self.env, **env}, stdout=output,
                stderr=output, cwd=self.directory, start_new_session=True))
        return log

    def follow(self, name, status=0, **env):
        """Runs a block of the documentation, up to its first failure."""
        return self("set -eo pipefail\n" + block(name), status, **env)
