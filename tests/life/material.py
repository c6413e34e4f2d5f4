"""The keys that lie in a home, and all that can be unwrapped with them, by protocol.md."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from independent.formats import Bundle, Header, KeySet, Origin, Packet, derive
from independent.schemes import (AND, CELL_KEYS, OR, PERSONAL, SUBSET_DIFFERENCE, SUBSET_LABELS,
                                 advanced, and_key, cells, subset_key, xor)
from independent.wire import Reader, number


@dataclass
class Keyring:
    """What a home or a bundle has of one group."""

    name: str
    identity: bytes
    serial: int
    joined: int
    personal_key: bytes
    epochs: dict[int, bytes] = field(default_factory=dict)
    key_sets: list[KeySet] = field(default_factory=list)

    @staticmethod
    def of_bundle(bundle: Bundle) -> "Keyring":
        return Keyring(bundle.name, bundle.identity, bundle.serial, bundle.joined,
                       bundle.personal_key, {each.header.epoch: each.key for each in bundle.epochs},
                       for_broadcasts(bundle.key_sets))

    @staticmethod
    def of_home(home: Path, group: bytes) -> "Keyring | None":
        path = home / f"{group.hex()}.keyring"
        if not path.exists():
            return None
        reader = Reader(path.read_bytes())
        reader.magic(b"KCRG")
        Origin.read(reader), reader.take(32)
        ring = Keyring(reader.string(), reader.take(32), reader.number(4), reader.number(8),
                       reader.take(32))
        reader.take(2 + 7 * 8)
        entries = [*archived(path.with_suffix(".epochs.roster"), group),
                   *(reader.take(64) for _ in range(reader.number(4)))]
        ring.epochs = {int.from_bytes(entry[:8], "big"): entry[32:] for entry in entries}
        for _ in range(reader.number(4)):
            ring.key_sets.append(KeySet.read(reader))
            reader.blob()
        ring.key_sets = for_broadcasts([*ring.key_sets, *(
            KeySet.read(Reader(other.read_bytes()[5:]))
            for other in home.glob(f"{group.hex()}.keys-*.roster"))])
        return ring


def for_broadcasts(key_sets: list[KeySet]) -> list[KeySet]:
    return [held for held in key_sets if held.kind in (CELL_KEYS, SUBSET_LABELS) and held.keys]


def archived(path: Path, group: bytes) -> Iterator[bytes]:
    data = path.read_bytes() if path.exists() else b""
    for at in range(21, len(data), 80):
        entry = data[at:at + 64]
        if hashlib.blake2b(entry, key=group, digest_size=16).digest() == data[at + 64:at + 80]:
            yield entry


def header_of(broadcast: bytes) -> Header:
    return Header.read(Reader(broadcast))


def commitment(group: bytes, epoch: int, key: bytes) -> bytes:
    return derive(key, "commitment", group + number(epoch, 8))


@cache
def rows_by_cell(layout: bytes, slot: int) -> dict[int, int]:
    return {cell: row for row, cell in enumerate(cells(KeySet(CELL_KEYS, 0, slot, 0, layout, [])))}


def wrapping_key(held: KeySet, packet: Packet, wrap_id: int) -> bytes | None:
    """Unlike a member, this also tries a cell key that is further along its chain."""
    if (held.kind, packet.kind) == (CELL_KEYS, OR):
        row = rows_by_cell(held.layout, held.slot).get(wrap_id)
        return None if row is None else advanced(held.keys[row], packet.position - held.position)
    if (held.kind, packet.kind) == (CELL_KEYS, AND):
        return and_key(held, packet, wrap_id)
    if (held.kind, packet.kind) == (SUBSET_LABELS, SUBSET_DIFFERENCE):
        return subset_key(held, packet, wrap_id)
    return None


class Pool:
    """Key material of any number of members, each piece with its owner."""

    def __init__(self, rings: Iterable[Keyring] = ()) -> None:
        self.personal: dict[int, dict[bytes, object]] = {}
        self.key_sets: dict[int, list[tuple[KeySet, object]]] = {}
        for ring in rings:
            self.add(ring, None)

    def add(self, ring: Keyring, owner: object) -> Keyring | None:
        """Returns the part that is new, if any is."""
        same_serial = self.personal.setdefault(ring.serial, {})
        known = ring.personal_key in same_serial
        same_serial.setdefault(ring.personal_key, owner)
        fresh = [held for held in ring.key_sets
                 if (held, owner) not in self.key_sets.setdefault(held.generation, [])]
        for held in fresh:
            self.key_sets[held.generation].append((held, owner))
        return replace(ring, key_sets=fresh) if fresh or not known else None

    def copy(self) -> "Pool":
        other = Pool()
        other.personal = {serial: dict(keys) for serial, keys in self.personal.items()}
        other.key_sets = {generation: list(sets) for generation, sets in self.key_sets.items()}
        return other

    def unwrap(self, packets: Iterable[Packet],
               without: frozenset[object] = frozenset()) -> tuple[bytes, object] | None:
        """The key and whose material gave it, if the owners other than `without` can get it."""
        for packet in packets:
            sets = [pair for pair in self.key_sets.get(packet.generation, [])
                    if pair[1] not in without]
            for wrap_id, wrapped in packet.wraps:
                tries: list[tuple[bytes | None, object]]
                if packet.kind == PERSONAL:
                    tries = [pair for pair in self.personal.get(wrap_id, {}).items()
                             if pair[1] not in without]
                else:
                    tries = [(wrapping_key(held, packet, wrap_id), owner) for held, owner in sets]
                for key, owner in tries:
                    if key and packet.header.commits_to(
                            found := xor(wrapped, packet.pad(key, wrap_id))):
                        return found, owner
        return None
