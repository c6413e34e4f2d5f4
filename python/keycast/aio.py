"""Keycast under asyncio. Whatever may wait for the disk or the server runs in a thread."""

from __future__ import annotations

import asyncio
import os
from collections.abc import AsyncIterator, Callable
from typing import IO, Any, TypeVar

from . import home, messages
from ._library import Bytes
from .errors import Pending
from .home import Group, Key
from .messages import RETRY_SECONDS, Message
from .watcher import Event

__all__ = ["Home", "Messages"]
Result = TypeVar("Result")


class Messages:
    """Seals and opens in the loop's own thread. A call waits `wait` seconds if it is pending."""

    def __init__(self, handle: messages.Messages) -> None:
        self.handle = handle

    async def _retry(self, attempt: Callable[[], Result], wait: float) -> Result:
        try:
            return attempt()
        except Pending:
            if wait <= 0:
                raise
        loop, stepped = asyncio.get_running_loop(), asyncio.Event()
        deadline = loop.time() + wait

        def notify() -> None:
            if not loop.is_closed():
                loop.call_soon_threadsafe(stepped.set)

        listeners = self.handle._listeners
        listeners.append(notify)
        try:
            while True:
                stepped.clear()
                try:
                    return attempt()
                except Pending:
                    if (left := deadline - loop.time()) <= 0:
                        raise
                await _wait(stepped, min(left, RETRY_SECONDS))
        finally:
            listeners.remove(notify)

    async def seal(self, text: Bytes | str, *, context: Bytes | str = b"", sign: bool = False,
                   wait: float = 0) -> bytes:
        return await self._retry(lambda: self.handle.seal(text, context=context, sign=sign), wait)

    async def open(self, message: Bytes, *, context: Bytes | str = b"", signed: bool = False,
                   wait: float = 0) -> Message:
        return await self._retry(
            lambda: self.handle.open(message, context=context, signed=signed), wait)

    async def close(self) -> None:
        await asyncio.to_thread(self.handle.close)

    async def __aenter__(self) -> Messages:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()


async def _wait(event: asyncio.Event, seconds: float) -> None:
    timer = asyncio.get_running_loop().call_later(seconds, event.set)
    try:
        await event.wait()
    finally:
        timer.cancel()


class Home:
    """keycast.Home, with coroutines for methods."""

    def __init__(self, directory: str | os.PathLike[str] | None = None, *,
                 server: str | None = None, timeout: float | None = None) -> None:
        self._home = home.Home(directory, server=server, timeout=timeout)

    async def close(self) -> None:
        await asyncio.to_thread(self._home.close)

    async def __aenter__(self) -> Home:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def identity(self) -> str:
        return await asyncio.to_thread(self._home.identity)

    async def join(self, ticket: Bytes | str, *, authority: bytes | None = None) -> Group:
        return await asyncio.to_thread(self._home.join, ticket, authority=authority)

    async def groups(self) -> list[Group]:
        return await asyncio.to_thread(self._home.groups)

    async def sync(self, group: str) -> None:
        await asyncio.to_thread(self._home.sync, group)

    async def apply(self, broadcast: Bytes) -> None:
        await asyncio.to_thread(self._home.apply, broadcast)

    async def leave(self, group: str) -> None:
        await asyncio.to_thread(self._home.leave, group)

    async def forget(self, group: str) -> None:
        await asyncio.to_thread(self._home.forget, group)

    async def key(self, group: str, label: str = "", *, epoch: int | None = None,
                  offline: bool = False) -> Key:
        return await asyncio.to_thread(self._home.key, group, label, epoch=epoch, offline=offline)

    async def pair_key(self, group: str, member: str, label: str = "", *,
                       offline: bool = False) -> bytes:
        return await asyncio.to_thread(self._home.pair_key, group, member, label, offline=offline)

    async def encrypt(self, group: str, data: Bytes, *, offline: bool = False) -> bytes:
        return await asyncio.to_thread(self._home.encrypt, group, data, offline=offline)

    async def decrypt(self, data: Bytes, *, group: str | None = None, offline: bool = False,
                      fresh: bool = False, signed: bool = False) -> bytes:
        return await asyncio.to_thread(self._home.decrypt, data, group=group, offline=offline,
                                       fresh=fresh, signed=signed)

    async def encrypt_file(self, group: str, source: IO[bytes] | int, target: IO[bytes] | int, *,
                           offline: bool = False) -> None:
        await asyncio.to_thread(self._home.encrypt_file, group, source, target, offline=offline)

    async def decrypt_file(self, source: IO[bytes] | int, target: IO[bytes] | int, *,
                           group: str | None = None, offline: bool = False, fresh: bool = False,
                           signed: bool = False) -> None:
        await asyncio.to_thread(self._home.decrypt_file, source, target, group=group,
                                offline=offline, fresh=fresh, signed=signed)

    async def messages(self, group: str, *, offline: bool = False, **options: Any) -> Messages:
        return Messages(
            await asyncio.to_thread(self._home.messages, group, offline=offline, **options))

    async def watch(self, group: str, *, offline: bool = False) -> AsyncIterator[Event]:
        """Keeps the home current, and raises Denied when the membership ends."""
        watcher = await asyncio.to_thread(self._home.watch, group, offline=offline)
        loop, descriptor = asyncio.get_running_loop(), watcher.fileno()
        try:
            while True:
                if event := await asyncio.to_thread(watcher.step):
                    yield event
                ready = asyncio.Event()
                loop.add_reader(descriptor, ready.set)
                try:
                    await _wait(ready, watcher.timeout())
                finally:
                    loop.remove_reader(descriptor)
        finally:
            watcher.close()
