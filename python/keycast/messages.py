"""Small messages among a group's members."""

from __future__ import annotations

import math
import os
import threading
import time
import weakref
from collections.abc import Callable
from ctypes import byref, c_size_t, create_string_buffer
from typing import NamedTuple, TypeVar

from ._library import (
    OVERHEAD_MAX, SIGNED, Bytes, Connection, MessageInfo, c_bytes, lib, milliseconds)
from .errors import Denied, Error, Invalid, Pending, error_for
from .watcher import Event, Follower

UNLIMITED = math.inf
RETRY_SECONDS = 0.25  # another process may have stored a key
Result = TypeVar("Result")

_GRACE, _MAX_AGE, _UNDATED, _CERTIFICATE_INTERVAL, _SENDERS = range(1, 6)
_ROOM = 4096
_seal, _open = lib.keycast_messages_seal, lib.keycast_messages_open


class Message(NamedTuple):
    text: bytes
    sender: str | None  # None unless a signature proves it
    epoch: int
    time: float | None  # by the sender's clock, in seconds since 1970
    confirmed: bool  # the sender is known to have been a member in that epoch
    context: bytes


class Messages(Follower):
    """Seals and opens one group's messages, from any threads. Home.messages makes one."""

    def __init__(self, connection: Connection, group: str, offline: bool) -> None:
        super().__init__("messages", connection, group, offline)
        self._room = create_string_buffer(_ROOM)
        self._size, self._info = c_size_t(), MessageInfo()
        self._size_pointer, self._info_pointer = byref(self._size), byref(self._info)
        self._renew()
        self._thread: threading.Thread | None = None
        self._wake = (-1, -1)
        self._closing = False
        _handles.add(self)

    def _renew(self) -> None:
        self._buffers = threading.Lock()  # also keeps the handle from being freed in a call
        self._stepped = threading.Condition()
        self._steps = 0
        self._listeners: list[Callable[[], None]] = []

    def configure(self, *, grace: float | None = None, max_age: float | None = None,
                  undated: bool | None = None, certificate_interval: float | None = None,
                  senders: int | None = None) -> Messages:
        """Sets the options of libkeycast(3). Times are in seconds, and may be UNLIMITED."""
        times = {_GRACE: grace, _MAX_AGE: max_age, _CERTIFICATE_INTERVAL: certificate_interval}
        values = {option: milliseconds(span) for option, span in times.items() if span is not None}
        for option, value in {**values, _UNDATED: undated, _SENDERS: senders}.items():
            if value is not None:
                self._connection.call(lib.keycast_messages_set, option, value, on=self._handle)
        return self

    def seal(self, text: Bytes | str, *, context: Bytes | str = b"", sign: bool = False,
             wait: float = 0) -> bytes:
        """`context` is not sent. If no key is fit to use, it waits that long for one."""
        if wait:
            return self._retry(lambda: self.seal(text, context=context, sign=sign), wait)
        if type(text) is not bytes:
            text = c_bytes(text)
        if type(context) is not bytes:
            context = c_bytes(context)
        capacity = len(text) + OVERHEAD_MAX
        room = self._room if capacity <= _ROOM else create_string_buffer(capacity)
        with self._buffers:
            cause = _seal(self._handle, SIGNED if sign else 0, context, len(context), text,
                          len(text), room, capacity, self._size_pointer)
            if not cause:
                return bytes(memoryview(room)[:self._size.value])
        self._connection.check_open()
        raise error_for(cause, lib.keycast_cause_text(cause))

    def open(self, message: Bytes, *, context: Bytes | str = b"", signed: bool = False,
             wait: float = 0) -> Message:
        """Raises a kind of Refused, or of Pending once it has waited that long."""
        if wait:
            return self._retry(lambda: self.open(message, context=context, signed=signed), wait)
        if type(message) is not bytes:
            message = c_bytes(message)
        if type(context) is not bytes:
            context = c_bytes(context)
        size, info = len(message), self._info
        room = self._room if size <= _ROOM else create_string_buffer(size)
        with self._buffers:
            cause = _open(self._handle, SIGNED if signed else 0, context, len(context), message,
                          size, room, size, self._info_pointer)
            if not cause:
                return Message(bytes(memoryview(room)[:info.size]), info.sender.decode() or None,
                               info.epoch, info.time / 1000 or None, info.confirmed != 0, context)
            reason = info.reason
        self._connection.check_open()
        raise error_for(cause, reason)

    @property
    def revision(self) -> int:
        """It changes when a key or a sender becomes known."""
        with self._buffers:
            self._connection.check_open()
            return int(lib.keycast_messages_revision(self._handle))

    def _retry(self, attempt: Callable[[], Result], wait: float) -> Result:
        if self._thread in (None, threading.current_thread()):
            raise Invalid("only a handle that has its own thread can wait, and not in that thread")
        deadline = time.monotonic() + wait
        while True:
            steps = self._steps
            try:
                return attempt()
            except Pending:
                if (left := deadline - time.monotonic()) <= 0:
                    raise
            with self._stepped:
                self._stepped.wait_for(lambda: self._steps != steps, min(left, RETRY_SECONDS))

    def step(self) -> Event | None:
        try:
            return super().step()
        finally:
            with self._stepped:
                self._steps += 1
                self._stepped.notify_all()
            for listener in tuple(self._listeners):
                listener()

    def follow_in_thread(self) -> None:
        """Has a thread do the steps until the handle is closed."""
        if not self._thread:
            self._wake = os.pipe()
            self._thread = threading.Thread(target=self._follow, name="keycast", daemon=True)
            self._thread.start()

    def _follow(self) -> None:
        """A failure shows in what sealing and opening raise, so the thread only tries again."""
        while not self._closing:
            try:
                self.step()
                self._wait(self._wake[0])
            except Error as error:
                if isinstance(error, (Denied, Invalid)):
                    return
                time.sleep(RETRY_SECONDS)

    def _forget_thread(self) -> None:
        if self._thread:
            self._thread = None
            for descriptor in self._wake:
                os.close(descriptor)

    def close(self) -> None:
        with self._connection.lock:
            if self._closing:
                return
            self._closing = True
        if self._thread and self._thread is not threading.current_thread():
            os.write(self._wake[1], b".")
            self._thread.join()
        self._forget_thread()
        with self._buffers:
            super().close()
            lib.keycast_wipe(self._room, _ROOM)


_handles: weakref.WeakSet[Messages] = weakref.WeakSet()
_paused: list[Messages] = []


def _before_fork() -> None:
    """No thread may be inside the library, whose own lock the child would inherit."""
    for handle in list(_handles):
        handle._connection.lock.acquire()
        handle._buffers.acquire()
        _paused.append(handle)


def _in_parent() -> None:
    while _paused:
        handle = _paused.pop()
        handle._buffers.release()
        handle._connection.lock.release()


def _in_child() -> None:
    while _paused:
        handle = _paused.pop()
        handle._renew()
        if handle._thread:
            handle._forget_thread()
            handle.follow_in_thread()


os.register_at_fork(before=_before_fork, after_in_parent=_in_parent, after_in_child=_in_child)
