"""Following a group's keys."""

from __future__ import annotations

import ctypes
import enum
import select
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeVar

from ._library import Bytes, Connection, c_bytes, lib

Self = TypeVar("Self", bound="Follower")


class EventKind(enum.Enum):
    KEY = 1  # another epoch is current
    NO_KEY = 2  # no key is fit to send under
    CONNECTED = 3
    DISCONNECTED = 4  # it keeps trying


@dataclass(frozen=True)
class Event:
    kind: EventKind
    epoch: int  # the one to send under, or 0
    reason: str  # for NO_KEY and DISCONNECTED


class Follower:
    """What a watcher and a message handle share: they fit into any event loop."""

    def __init__(self, kind: str, connection: Connection, group: str, offline: bool) -> None:
        self._connection = connection
        self._function = {name: getattr(lib, f"keycast_{kind}_{name}")
                          for name in ("start", "free", "fd", "timeout", "step", "feed", "epoch")}
        self._handle = connection.start(self._function["start"], self._function["free"], group,
                                        offline)

    def _read(self, name: str) -> int:
        with self._connection.lock:
            self._connection.check_open()
            return int(self._function[name](self._handle))

    @property
    def epoch(self) -> int:
        """The epoch to send under, or 0 while no key is fit for that."""
        return self._read("epoch")

    def fileno(self) -> int:
        """It is readable when a step is due."""
        return self._read("fd")

    def timeout(self) -> float:
        """The seconds after which a step is due in any case."""
        return self._read("timeout") / 1000

    def step(self) -> Event | None:
        """Never waits for the network. Raises Denied once the membership has ended."""
        kind = ctypes.c_int()
        with self._connection.lock:
            self._connection.call(self._function["step"], ctypes.byref(kind), on=self._handle)
            if not 1 <= kind.value <= len(EventKind):
                return None
            bad = kind.value in (EventKind.NO_KEY.value, EventKind.DISCONNECTED.value)
            reason = lib.keycast_error(self._connection.home) if bad else b""
            return Event(EventKind(kind.value), self.epoch, reason.decode(errors="replace"))

    def feed(self, packets: Bytes) -> None:
        """Takes in broadcast packets from an untrusted source, such as a broker."""
        data = c_bytes(packets)
        self._connection.call(self._function["feed"], data, len(data), on=self._handle)

    def _wait(self, *others: int) -> None:
        poller = select.poll()
        for descriptor in (self.fileno(), *others):
            poller.register(descriptor, select.POLLIN)
        poller.poll(self.timeout() * 1000)

    def close(self) -> None:
        self._connection.close()

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Watcher(Follower):
    """Keeps the home current while it is iterated over. Home.watch makes one."""

    def __init__(self, connection: Connection, group: str, offline: bool) -> None:
        super().__init__("watch", connection, group, offline)

    def __iter__(self) -> Iterator[Event]:
        while True:
            self._wait()
            if event := self.step():
                yield event
