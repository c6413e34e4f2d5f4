"""A real keycastd on loopback, with an operator and members that run the real commands."""

import os
import signal
import socket
import subprocess
import time

from programs import CURRENT


def wait_until(condition, what, timeout=30):
    """Polls until the condition gives something true, and returns that."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


def free_port():
    """A port below the range that the kernel hands out, so no client takes it during a restart."""
    while True:
        port = 10000 + int.from_bytes(os.urandom(2), "big") % 22000
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
                return port
            except OSError:
                continue


class Member:
    """Calling it runs a member's command, with the `keycast` of its build."""

    def __init__(self, home, build=CURRENT):
        self.home = home
        self.build = build
        self.name = home.name

    def __call__(self, *args, **options):
        return self.build.run("keycast", "--home", self.home, *args, **options)

    def using(self, build):
        """The same home with another version of the programs."""
        return Member(self.home, build)

    def key(self, group="fleet", *flags):
        """The epoch and the key, as a pair."""
        report = self("key", group, "--json", *flags).json
        return report["epoch"], report["key"]

    def spawn(self, *args, env=None, **options):
        return subprocess.Popen([self.build.program("keycast"), "--home", self.home, *args],
                                env=self.build.environment(**(env or {})), **options)


class Server:
    """Calling it runs an operator's command.

    The operator and the members use the daemon's build, unless a call names another with `build=`.
    """

    patience = 60  # in seconds, for a start or a stop

    def __init__(self, directory, build=CURRENT):
        directory.mkdir(exist_ok=True)
        self.directory = directory
        self.build = build
        self.state = directory / "state"
        self.log = directory / "keycastd.log"
        self.port = free_port()
        self.process = None

    def __call__(self, *args, build=None, **options):
        return (build or self.build).run("keycast", "--state", self.state, *args, **options)

    def spawn(self, *args, env=None, **options):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [self.build.program("keycastd"), "--state", self.state,
                 "--listen", f"127.0.0.1:{self.port}", *map(str, args)],
                stderr=log, env=self.build.environment(**(env or {})), **options)
        return self

    def start(self, *args, **options):
        """Returns once the daemon answers, even if it is sealed."""
        self.spawn(*args, **options)

        def answers():
            assert self.process.poll() is None, self.log.read_text()
            return self("status", status=None).stdout

        wait_until(answers, "the daemon", self.patience)
        return self

    def stop(self):
        if self.process:
            self.process.send_signal(signal.SIGCONT)
            self.process.terminate()
            status = self.process.wait(self.patience)
            self.process = None
            assert status == 0, self.log.read_text()

    def upgrade(self, *args, **options):
        """Starts the daemon under test in place of this one, on the same state and port."""
        self.stop()
        self.build = CURRENT
        return self.start(*args, **options)

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process = None

    def pause(self):
        self.process.send_signal(signal.SIGSTOP)

    def resume(self):
        self.process.send_signal(signal.SIGCONT)

    def backlog(self):
        """How many members' connections wait to be accepted."""
        with open("/proc/net/tcp") as table:
            return next(int(row[4].split(":")[1], 16) for row in map(str.split, table)
                        if row[1] == f"0100007F:{self.port:04X}" and row[3] == "0A")

    def member(self, name, build=None):
        """An empty home, or the one that this name already has."""
        return Member(self.directory / "homes" / name, build or self.build)

    def join(self, name, group="fleet", build=None):
        member = self.member(name, build)
        member("join", stdin=self("invite", group, name).stdout)
        return member

    def group(self, *members, name="fleet", options=(), build=None):
        """Creates a group and joins the named members."""
        self("group", "create", name, *options)
        return [self.join(member, name, build) for member in members]

    def show(self, group="fleet"):
        return self("group", "show", group, "--json").json

    def members(self, group="fleet", *flags):
        return {row["name"]: row for row in self("member", "list", group, "--json", *flags).json}

    def broadcast(self, group="fleet", *flags):
        return self("broadcast", group, *flags).stdout
