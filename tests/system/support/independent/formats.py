"""Readers for the formats of docs/internals/protocol.md, for the independent member."""

import base64
import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from independent.wire import Reader, number

Item = TypeVar("Item")


def derive(key: bytes, label: str, context: bytes = b"") -> bytes:
    return hashlib.blake2b(f"keycast {label}\0".encode() + context, key=key,
                           digest_size=32).digest()


def each(read: Callable[[Reader], Item], data: bytes) -> list[Item]:
    """Reads items that lie end to end."""
    reader, items = Reader(data), []
    while reader:
        items.append(read(reader))
    return items


@dataclass
class Origin:
    address: str
    server_key: bytes
    group: bytes
    group_name: str

    @staticmethod
    def read(reader: Reader) -> "Origin":
        return Origin(reader.string(), reader.take(32), reader.take(16), reader.string())

    def endpoint(self) -> tuple[str, int]:
        host, _, port = self.address.rpartition(":")
        return host.strip("[]"), int(port)


@dataclass
class Ticket:
    origin: Origin
    token: bytes

    @staticmethod
    def parse(text: str) -> "Ticket":
        found = re.fullmatch(r"kcticket1_([\w-]+)\.", re.sub(r"[\s>=]", "", text))
        if not found:
            raise ValueError("this is not a ticket")
        reader = Reader(base64.urlsafe_b64decode(found[1] + "=="))
        ticket = Ticket(Origin.read(reader), reader.take(16))
        if hashlib.blake2b(reader.since(0), digest_size=32).digest()[:4] != reader.rest():
            raise ValueError("the ticket is damaged")
        return ticket


@dataclass
class Header:
    purpose: int
    group: bytes
    epoch: int
    floor: int
    generation: int
    issued: int
    starts: int
    expires: int
    commitment: bytes
    encoded: bytes

    @staticmethod
    def read(reader: Reader) -> "Header":
        start = reader.at
        reader.magic(b"KCBC")
        purpose, group = reader.number(1), reader.take(16)
        epoch, floor, generation, issued, starts, expires = (reader.number(8) for _ in range(6))
        return Header(purpose, group, epoch, floor, generation, issued, starts, expires,
                      reader.take(32), reader.since(start))

    def commits_to(self, key: bytes) -> bool:
        return derive(key, "commitment", self.group + number(self.epoch, 8)) == self.commitment


@dataclass
class Epoch:
    header: Header
    key: bytes

    @staticmethod
    def read(reader: Reader) -> "Epoch":
        record = Epoch(Header.read(reader), reader.take(32))
        if not record.header.commits_to(record.key):
            raise ValueError("the key is not the header's")
        return record


@dataclass
class KeySet:
    kind: int
    generation: int
    slot: int
    position: int
    layout: bytes
    keys: list[bytes]

    @staticmethod
    def read(reader: Reader) -> "KeySet":
        return KeySet(reader.number(1), reader.number(8), reader.number(4), reader.number(4),
                      reader.blob(), each(lambda keys: keys.take(32), reader.blob()))


@dataclass
class Bundle:
    origin: Origin
    authority: bytes
    name: str
    identity: bytes
    serial: int
    joined: int
    personal_key: bytes
    resilience: int
    features: int
    retain: int
    confirmed_generation: int
    epochs: list[Epoch]
    key_sets: list[KeySet]

    @staticmethod
    def parse(data: bytes) -> "Bundle":
        reader = Reader(data)
        reader.magic(b"KCBN")
        bundle = Bundle(Origin.read(reader), reader.take(32), reader.string(), reader.take(32),
                        reader.number(4), reader.number(8), reader.take(32), reader.number(1),
                        reader.number(1), reader.number(8), reader.number(8),
                        each(Epoch.read, reader.blob()), each(KeySet.read, reader.blob()))
        if reader:
            raise ValueError("bytes follow the bundle")
        return bundle


@dataclass
class Packet:
    header: Header
    part: int
    parts: int
    kind: int
    generation: int
    position: int
    wraps: list[tuple[int, bytes]]
    signed: bytes
    signature: bytes

    @staticmethod
    def read(reader: Reader) -> "Packet":
        start = reader.at
        return Packet(Header.read(reader), reader.number(4), reader.number(4), reader.number(1),
                      reader.number(8), reader.number(4),
                      [(reader.number(5), reader.take(32)) for _ in range(reader.number(1))],
                      reader.since(start), reader.take(64))

    def pad(self, wrapping_key: bytes, wrap_id: int) -> bytes:
        section = number(self.kind, 1) + number(self.generation, 8) + number(self.position, 4)
        return derive(wrapping_key, "wrap", self.header.encoded + section + number(wrap_id, 5))
