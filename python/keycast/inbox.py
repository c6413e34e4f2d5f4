"""Receiving messages without losing those that come before their key."""

from __future__ import annotations

import collections
import logging
import os
import threading
import time
import weakref
from collections.abc import Callable
from typing import NamedTuple

from ._library import Bytes, c_bytes
from .errors import Error, Invalid, Pending
from .messages import RETRY_SECONDS, Message, Messages

HELD_MAX, HELD_BYTES_MAX = 65536, 32 << 20
_log = logging.getLogger("keycast")


class _Held(NamedTuple):
    sealed: bytes
    context: bytes
    deadline: float


def _report(error: Error, context: bytes) -> None:
    _log.warning("dropped a message for %r: %s", context, error)


class Inbox:
    """Opens what it is given, and holds pending messages for `hold` seconds. It never waits.

    The callbacks run one at a time, in the thread that puts or in one that retries. `on_error`
    gets the error and the context of each message that is dropped. In a forked child it starts
    empty.
    """

    def __init__(self, messages: Messages, on_message: Callable[[Message], object],
                 on_error: Callable[[Error, bytes], object] = _report, *, signed: bool = False,
                 hold: float = 10) -> None:
        self._messages, self._signed, self._hold = messages, signed, hold
        self._on_message, self._on_error = on_message, on_error
        self._renew()
        _inboxes.add(self)

    def _renew(self) -> None:
        self._lock = threading.RLock()
        self._held: collections.deque[_Held] = collections.deque()
        self._bytes = 0
        self._revision = 0
        self._news = threading.Event()
        self._retrying = False

    def __len__(self) -> int:
        """How many messages are held."""
        with self._lock:
            return len(self._held)

    def _open(self, held: _Held) -> Message | Error:
        try:
            return self._messages.open(held.sealed, context=held.context, signed=self._signed)
        except Error as error:
            return error.with_traceback(None)

    def _deliver(self, outcome: Message | Error, held: _Held) -> None:
        """One callback's failure must not lose the other messages."""
        try:
            if isinstance(outcome, Error):
                self._on_error(outcome, held.context)
            else:
                self._on_message(outcome)
        except Exception:
            _log.exception("a callback of an inbox failed")

    def _take_oldest(self) -> _Held:
        self._bytes -= len(self._held[0].sealed)
        return self._held.popleft()

    def _keep(self, held: _Held) -> None:
        self._bytes += len(held.sealed)
        self._held.append(held)

    def _has_news(self) -> bool:
        try:
            before, self._revision = self._revision, self._messages.revision
        except Invalid:
            return False
        return before != self._revision

    def _retry(self) -> None:
        waiting, self._held, self._bytes = self._held, collections.deque(), 0
        for held in waiting:
            outcome = self._open(held)
            if isinstance(outcome, Pending) and time.monotonic() < held.deadline:
                self._keep(held)
            else:
                self._deliver(outcome, held)

    def _retry_until_empty(self) -> None:
        notify, listeners = self._news.set, self._messages._listeners
        listeners.append(notify)
        due = 0.0
        while True:
            with self._lock:
                self._news.clear()
                if self._has_news() or time.monotonic() >= due:
                    due = time.monotonic() + RETRY_SECONDS
                    self._retry()
                if not self._held:
                    self._retrying = False
                    listeners.remove(notify)
                    return
            self._news.wait(RETRY_SECONDS)

    def put(self, sealed: Bytes, context: Bytes | str = b"") -> None:
        held = _Held(c_bytes(sealed), c_bytes(context), time.monotonic() + self._hold)
        with self._lock:
            outcome = self._open(held)
            # Earlier messages go first, if what this one needed lets them open too.
            if self._held and self._has_news():
                self._retry()
            if not isinstance(outcome, Pending):
                self._deliver(outcome, held)
                return
            self._keep(held)
            while len(self._held) > HELD_MAX or self._bytes > HELD_BYTES_MAX:
                oldest = self._take_oldest()
                self._deliver(self._open(oldest), oldest)
            if not self._retrying:
                self._retrying = True
                threading.Thread(target=self._retry_until_empty, daemon=True).start()


_inboxes: weakref.WeakSet[Inbox] = weakref.WeakSet()


def _in_child() -> None:
    """The thread that retries stays with the parent, and so do the messages that it delivers."""
    for inbox in _inboxes:
        inbox._renew()


os.register_at_fork(after_in_child=_in_child)
