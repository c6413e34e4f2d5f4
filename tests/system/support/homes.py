"""What the tests of the member's side share: homes, watchers and shifted clocks."""

import base64
import glob
import json
import os
import struct

import pytest

from fleet import wait_until
from programs import SANITIZERS

HOUR = 3600
# A process starts ten times more slowly under the sanitizers, so that run has fewer cases.
SCHEMES = ["or"] if SANITIZERS else ["or", "subset-difference"]


def contents(member):
    """Every file of a home, to show that nothing changed."""
    return {path.name: path.read_bytes() for path in member.home.glob("*")}


def keyring(member):
    (path,) = member.home.glob("*.keyring")
    return path


def listed(member):
    """The row of a home's only group."""
    (row,) = member("groups", "--json").json
    return row


def held_key(member, group="fleet"):
    return member.key(group, "--offline")


def add(server, member, name=None, *flags):
    """Makes a home's identity a member, and does not tell the home."""
    row = f"{name or member.name},{member('id').text}\n"
    server("member", "add", "fleet", "--from", "-", *flags, stdin=row)


def bundle(server, member):
    return server("bundle", "fleet", member.name).stdout


def enrol(server, name):
    """A member that has not connected."""
    member = server.member(name)
    add(server, member)
    member("join", stdin=bundle(server, member))
    return member


def add_strangers(server, count):
    """Members with no home, which fill a group. Returns their names."""
    names = [f"stranger-{os.urandom(8).hex()}" for _ in range(count)]
    rows = "".join(f"{name},{base64.b64encode(os.urandom(31) + bytes(1)).decode()}\n"
                   for name in names)
    server("member", "add", "fleet", "--from", "-", stdin=rows)
    return names


def packets(broadcast):
    """Cuts a broadcast into its packets, as docs/internals/protocol.md lays them out."""
    while broadcast:
        size = 124 + 37 * broadcast[123] + 64
        yield broadcast[:size]
        broadcast = broadcast[size:]


def epoch_of(message):
    return struct.unpack_from(">Q", message, 22)[0]


def flipped(data, index):
    changed = bytearray(data)
    changed[index] ^= 1
    return bytes(changed)


def clock(seconds):
    """The environment of a process whose time of day is that far ahead."""
    found = glob.glob("/usr/lib*/**/faketime/libfaketimeMT.so.1")
    if not found:
        pytest.skip("shifting a clock needs libfaketime")
    return {"LD_PRELOAD": found[0], "FAKETIME": f"{seconds:+.3f}",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1", "FAKETIME_FORCE_MONOTONIC_FIX": "0",
            "ASAN_OPTIONS": os.environ["ASAN_OPTIONS"] + ":verify_asan_link_order=0"}


def lines(path):
    """The complete lines of a file that may still be growing."""
    return path.read_text().split("\n")[:-1] if path.exists() else []


class Watcher:
    """A running `keycast watch --json`. It has reported its first key when the block starts."""

    def __init__(self, member, *args, **options):
        stem = f"{member.name}-{os.urandom(4).hex()}"
        self.output = member.home.parent / f"{stem}.out"
        self.errors = member.home.parent / f"{stem}.err"
        with self.output.open("wb") as output, self.errors.open("wb") as errors:
            self.process = member.spawn("watch", "--json", *args, stdout=output, stderr=errors,
                                        **options)

    def __enter__(self):
        try:
            self.reaches(1, None)
        except BaseException:
            self.process.kill()
            raise
        return self

    def __exit__(self, failure, *_):
        if self.process.returncode is None:
            self.process.terminate()
            assert self.process.wait(30) == 0 or failure, self.errors.read_text()

    def epochs(self, group="fleet"):
        rows = map(json.loads, lines(self.output))
        return [row["epoch"] for row in rows if group in (None, row["group"])]

    def reaches(self, epoch, group="fleet"):
        def reached():
            assert self.process.poll() is None, self.errors.read_text()
            return max(self.epochs(group), default=0) >= epoch

        wait_until(reached, f"watch to report epoch {epoch}")

    def says(self, text):
        wait_until(lambda: text in self.errors.read_text(), f"watch to say '{text}'")
