"""A member's directory, with its identity and the keys of its groups."""

from __future__ import annotations

import base64
import os
from ctypes import Array, byref, c_char, c_size_t, c_uint64, c_void_p, create_string_buffer
from dataclasses import dataclass, field
from typing import IO, Any

from ._files import descriptor
from ._library import (
    FRESH, ID_SIZE, KEY_BYTES, OFFLINE, SIGNED, Bytes, Connection, c_bytes, c_text, lib)
from .errors import Invalid
from .messages import Messages
from .watcher import Watcher


@dataclass(frozen=True)
class Group:
    id: str
    name: str
    member: str  # the name that this home has in the group
    epoch: int  # the one to send under, or 0


@dataclass(frozen=True)
class Key:
    epoch: int
    key: bytes = field(repr=False)


def _take_key(room: Array[c_char]) -> bytes:
    key = room.raw
    lib.keycast_wipe(room, KEY_BYTES)
    return key


def _take_output(data: c_void_p, size: c_size_t) -> bytes:
    """ctypes.string_at would cut the size down to an int."""
    try:
        return (c_char * size.value).from_address(data.value).raw if data.value else b""
    finally:
        lib.keycast_free(data, size)


class Home:
    """The same home as that of the keycast command, unless `directory` is given.

    Any threads may use it. A `group` is a name or an id, and `offline` means no network. A call
    that goes on without the server issues the warning ServerAway.
    """

    def __init__(self, directory: str | os.PathLike[str] | None = None, *,
                 server: str | None = None, timeout: float | None = None) -> None:
        path = None if directory is None else os.fspath(directory)
        self._settings = (c_text(path), server, timeout)
        self._connection = Connection(*self._settings)
        self._call = self._connection.call

    def close(self) -> None:
        """Its watchers and message handles go on until they are closed themselves."""
        self._connection.close()

    def __enter__(self) -> Home:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def identity(self) -> str:
        """The public key by which an operator enrols this home, in base64."""
        room = create_string_buffer(KEY_BYTES)
        self._call(lib.keycast_identity, room)
        return base64.b64encode(room.raw).decode()

    def join(self, ticket: Bytes | str, *, authority: bytes | None = None) -> Group:
        """Takes a ticket or a bundle. `authority` is the group's signing key, to insist on."""
        if authority is not None and len(authority) != KEY_BYTES:
            raise Invalid(f"an authority's key has {KEY_BYTES} bytes")
        data, joined = c_bytes(ticket), create_string_buffer(ID_SIZE)
        self._call(lib.keycast_join, data, len(data), authority, joined)
        return next(group for group in self.groups() if group.id == joined.value.decode())

    def groups(self) -> list[Group]:
        found = c_void_p()
        self._call(lib.keycast_groups_list, byref(found))
        try:
            return [Group(lib.keycast_groups_id(found, i).decode(),
                          lib.keycast_groups_name(found, i).decode(),
                          lib.keycast_groups_member(found, i).decode(),
                          lib.keycast_groups_epoch(found, i))
                    for i in range(lib.keycast_groups_count(found))]
        finally:
            lib.keycast_groups_free(found)

    def sync(self, group: str) -> None:
        self._call(lib.keycast_sync, c_text(group))

    def apply(self, broadcast: Bytes) -> None:
        data = c_bytes(broadcast)
        self._call(lib.keycast_apply, data, len(data))

    def leave(self, group: str) -> None:
        self._call(lib.keycast_leave, c_text(group))

    def forget(self, group: str) -> None:
        """Deletes the group's keys, and does not tell the server."""
        self._call(lib.keycast_forget, c_text(group))

    def key(self, group: str, label: str = "", *, epoch: int | None = None,
            offline: bool = False) -> Key:
        """The key to send under, or that of one epoch. Each label gives an independent key."""
        room, number = create_string_buffer(KEY_BYTES), c_uint64(epoch or 0)
        if epoch is None:
            self._call(lib.keycast_key, c_text(group), c_text(label), OFFLINE * offline,
                       byref(number), room)
        elif number.value != epoch:
            raise Invalid(f"{epoch} is no epoch")
        else:
            self._call(lib.keycast_epoch_key, c_text(group), c_text(label), OFFLINE * offline,
                       number, room)
        return Key(number.value, _take_key(room))

    def pair_key(self, group: str, member: str, label: str = "", *,
                 offline: bool = False) -> bytes:
        """The key shared with one other member, in a group with peer keys."""
        room = create_string_buffer(KEY_BYTES)
        self._call(lib.keycast_pair_key, c_text(group), c_text(member), c_text(label),
                   OFFLINE * offline, None, room)
        return _take_key(room)

    def encrypt(self, group: str, data: Bytes, *, offline: bool = False) -> bytes:
        """A stream, as `keycast encrypt` writes it."""
        plain, out, size = c_bytes(data), c_void_p(), c_size_t()
        self._call(lib.keycast_encrypt, c_text(group), OFFLINE * offline, plain, len(plain),
                   byref(out), byref(size))
        return _take_output(out, size)

    def decrypt(self, data: Bytes, *, group: str | None = None, offline: bool = False,
                fresh: bool = False, signed: bool = False) -> bytes:
        """The options are those of `keycast decrypt`."""
        stream, out, size = c_bytes(data), c_void_p(), c_size_t()
        flags = OFFLINE * offline | FRESH * fresh | SIGNED * signed
        self._call(lib.keycast_decrypt_from, c_text(group), flags, stream, len(stream), byref(out),
                   byref(size), None)
        return _take_output(out, size)

    def encrypt_file(self, group: str, source: IO[bytes] | int, target: IO[bytes] | int, *,
                     offline: bool = False) -> None:
        """Any size in constant memory, between binary file objects or descriptors.

        If it raises, drop what was written.
        """
        with descriptor(source, True) as plain, descriptor(target, False) as sealed:
            self._call(lib.keycast_encrypt_fd, c_text(group), OFFLINE * offline, plain, sealed)

    def decrypt_file(self, source: IO[bytes] | int, target: IO[bytes] | int, *,
                     group: str | None = None, offline: bool = False, fresh: bool = False,
                     signed: bool = False) -> None:
        """If it raises, drop what was written."""
        flags = OFFLINE * offline | FRESH * fresh | SIGNED * signed
        with descriptor(source, True) as sealed, descriptor(target, False) as plain:
            self._call(lib.keycast_decrypt_from_fd, c_text(group), flags, sealed, plain, None)

    def _another(self) -> Connection:
        """A follower has its own, so that a slow call here does not delay a revocation there."""
        self._connection.check_open()
        return Connection(*self._settings)

    def watch(self, group: str, *, offline: bool = False) -> Watcher:
        return Watcher(self._another(), group, offline)

    def messages(self, group: str, *, offline: bool = False, thread: bool = True,
                 **options: Any) -> Messages:
        """Syncs, and makes a handle with the options of Messages.configure. Close it after use.

        A thread keeps its keys current. With `thread=False`, call its `step` from your own loop.
        """
        messages = Messages(self._another(), group, offline).configure(**options)
        if thread:
            messages.follow_in_thread()
        return messages
