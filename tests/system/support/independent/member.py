"""An independent member, written from docs/internals/protocol.md. It keeps keys in memory."""

import socket

from nacl import bindings as sodium
from nacl.public import PrivateKey, SealedBox
from nacl.signing import VerifyKey

from independent.formats import Bundle, Epoch, KeySet, Origin, Packet, Ticket, derive, each
from independent.schemes import CELL_KEYS, PERSONAL, SCHEMES, SUBSET_LABELS, xor
from independent.wire import BUNDLE, EPOCHS, HANG, JOIN, SYNC, Answer, Channel, Reader, blob, number

CHUNK = 65536
MESSAGE = sodium.crypto_secretstream_xchacha20poly1305_TAG_MESSAGE
FINAL = sodium.crypto_secretstream_xchacha20poly1305_TAG_FINAL


class Refused(Exception):
    """Its arguments are the status and the text of an ERROR."""


class IndependentMember:
    """An identity, and its membership of one group."""

    def __init__(self) -> None:
        self.identity = PrivateKey.generate()
        self.public_key = bytes(self.identity.public_key)
        self.bundle: Bundle
        self.epochs: dict[int, bytes] = {}
        self.key_sets: dict[tuple[int, int], KeySet] = {}

    def connect(self, origin: Origin | None = None) -> Channel:
        origin = origin or self.bundle.origin
        connection = socket.create_connection(origin.endpoint(), HANG)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return Channel(connection, origin.server_key, bytes(self.identity))

    def _take_epochs(self, epochs: list[Epoch]) -> None:
        for epoch in epochs:
            self.epochs.setdefault(epoch.header.epoch, epoch.key)

    def _take_bundle(self, bundle: Bundle) -> None:
        if bundle.identity != self.public_key:
            raise ValueError("the bundle is another member's")
        self.bundle = bundle
        self._take_epochs(bundle.epochs)
        for held in bundle.key_sets:
            self.key_sets.setdefault((held.kind, held.generation), held)

    def _take(self, answer: Answer) -> bool:
        if answer.status:
            raise Refused(answer.status, answer.text)
        for kind, body in answer.messages:
            if kind == BUNDLE:
                self._take_bundle(Bundle.parse(body))
            elif kind == EPOCHS:
                self._take_epochs(each(Epoch.read, body))
        return bool(answer.messages)

    def join(self, text: str) -> "IndependentMember":
        ticket = Ticket.parse(text)
        with self.connect(ticket.origin) as channel:
            self._take(channel.ask(JOIN, ticket.origin.group + ticket.token))
        return self

    def open_envelope(self, envelope: bytes) -> None:
        reader = Reader(envelope)
        reader.magic(b"KCEV")
        signer, box = reader.take(32), reader.blob()
        VerifyKey(signer).verify(reader.since(0), reader.rest())
        bundle = Bundle.parse(SealedBox(self.identity).decrypt(box))
        if bundle.authority != signer:
            raise ValueError("the signer is not the bundle's authority")
        self._take_bundle(bundle)

    def report(self, flags: int = 0) -> bytes:
        """The body of a SYNC."""
        generation = max(g for kind, g in self.key_sets if kind in (CELL_KEYS, SUBSET_LABELS))
        return (self.bundle.origin.group + number(max(self.epochs), 8) + number(generation, 8)
                + number(flags, 1))

    def sync(self, channel: Channel, flags: int = 0) -> None:
        while self._take(channel.ask(SYNC, self.report(flags))):
            pass

    def _wrapping_key(self, packet: Packet, wrap_id: int) -> bytes | None:
        if packet.kind == PERSONAL:
            return self.bundle.personal_key if wrap_id == self.bundle.serial else None
        if packet.kind not in SCHEMES:
            return None
        needs, find = SCHEMES[packet.kind]
        held = self.key_sets.get((needs, packet.generation))
        return find(held, packet, wrap_id) if held and held.position <= packet.position else None

    def unwrap(self, broadcast: bytes) -> tuple[Packet, bytes] | None:
        """The first packet that opens, and its key."""
        for packet in each(Packet.read, broadcast):
            VerifyKey(self.bundle.authority).verify(packet.signed, packet.signature)
            for wrap_id, wrapped in packet.wraps:
                if wrapping_key := self._wrapping_key(packet, wrap_id):
                    key = xor(wrapped, packet.pad(wrapping_key, wrap_id))
                    if packet.header.commits_to(key):
                        return packet, key
        return None

    def apply(self, broadcast: bytes) -> Packet | None:
        """Takes the key of an epoch, and returns the packet that gave it."""
        opened = self.unwrap(broadcast)
        if not opened or opened[0].header.purpose != 1:
            return None
        self._take_epochs([Epoch(opened[0].header, opened[1])])
        return opened[0]

    def key(self, label: str = "") -> tuple[int, str]:
        """The newest epoch and its key for applications."""
        epoch = max(self.epochs)
        return epoch, derive(self.epochs[epoch], "application", label.encode()).hex()

    def encrypt(self, plain: bytes) -> bytes:
        epoch = max(self.epochs)
        header = b"KCMS\1\1" + self.bundle.origin.group + number(epoch, 8) + blob(b"")
        state = sodium.crypto_secretstream_xchacha20poly1305_state()
        stream = header + sodium.crypto_secretstream_xchacha20poly1305_init_push(
            state, derive(self.epochs[epoch], "stream", header))
        for at in range(0, len(plain) + 1, CHUNK):
            chunk = plain[at:at + CHUNK]
            stream += sodium.crypto_secretstream_xchacha20poly1305_push(
                state, chunk, tag=MESSAGE if len(chunk) == CHUNK else FINAL)
        return stream

    def _stream_key(self, reader: Reader) -> bytes:
        reader.magic(b"KCMS")
        mode, group, epoch = reader.number(1), reader.take(16), reader.number(8)
        opened = self.unwrap(reader.blob())
        key = self.epochs.get(epoch) if mode == 1 else opened and opened[1]
        if group != self.bundle.origin.group or not key:
            raise LookupError("no key opens this stream")
        return derive(key, "stream", reader.since(0))

    def decrypt(self, stream: bytes) -> bytes:
        reader = Reader(stream)
        key = self._stream_key(reader)
        state = sodium.crypto_secretstream_xchacha20poly1305_state()
        sodium.crypto_secretstream_xchacha20poly1305_init_pull(state, reader.take(24), key)
        plain, chunks = b"", reader.rest()
        for at in range(0, len(chunks) + 1, CHUNK + 17):
            chunk, tag = sodium.crypto_secretstream_xchacha20poly1305_pull(
                state, chunks[at:at + CHUNK + 17])
            if tag != (MESSAGE if len(chunk) == CHUNK else FINAL):
                raise ValueError("a tag does not fit its chunk")
            plain += chunk
        return plain
