"""The notation and the two sockets of docs/internals/protocol.md, for the independent member.

It shares no code with the C implementation, so that it tests the document too.
"""

import socket
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from dissononce.cipher.chachapoly import ChaChaPolyCipher
from dissononce.dh.x25519.private import PrivateKey
from dissononce.dh.x25519.public import PublicKey
from dissononce.dh.x25519.x25519 import X25519DH
from dissononce.hash.sha256 import SHA256Hash
from dissononce.processing.handshakepatterns.interactive.XK import XKHandshakePattern
from dissononce.processing.impl.cipherstate import CipherState
from dissononce.processing.impl.handshakestate import HandshakeState
from dissononce.processing.impl.symmetricstate import SymmetricState

PING, JOIN, SYNC, FETCH, LEAVE, KEYS, ROSTER, SHARE = range(1, 9)
DONE, ERROR, BUNDLE, EPOCHS, KEYSETS, DATA = range(128, 134)
PUSH, REMOVED = 192, 193
PROVE = 12
PROOF, NEW_IDENTITY, TIME = range(139, 142)
FAILED, MALFORMED, NOT_ENTITLED, UNAVAILABLE = range(1, 5)

PREFACE = b"KCMP\1"
PIECE = 65518
HANG = 60


def number(value: int, size: int) -> bytes:
    return value.to_bytes(size, "big")


def string(text: str) -> bytes:
    return number(len(text.encode()), 2) + text.encode()


def blob(data: bytes) -> bytes:
    return number(len(data), 4) + data


class Reader:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.at = 0

    def __bool__(self) -> bool:
        return self.at < len(self.data)

    def take(self, size: int) -> bytes:
        if size > len(self.data) - self.at:
            raise ValueError("the data ends early")
        self.at += size
        return self.data[self.at - size:self.at]

    def since(self, start: int) -> bytes:
        return self.data[start:self.at]

    def rest(self) -> bytes:
        return self.take(len(self.data) - self.at)

    def number(self, size: int) -> int:
        return int.from_bytes(self.take(size), "big")

    def leb128(self) -> int:
        byte = self.number(1)
        return byte if byte < 128 else byte - 128 + 128 * self.leb128()

    def string(self) -> str:
        return self.take(self.number(2)).decode()

    def blob(self) -> bytes:
        return self.take(self.number(4))

    def magic(self, letters: bytes) -> None:
        if self.take(5) != letters + b"\1":
            raise ValueError(f"this is not version 1 of {letters!r}")


@dataclass
class Answer:
    """The status is 0 after DONE."""

    status: int
    text: str
    messages: list[tuple[int, bytes]]


class Link(ABC):
    """A connection to either socket. A closed one raises ConnectionError."""

    def __init__(self, connection: socket.socket) -> None:
        self.socket = connection
        self.socket.settimeout(HANG)
        self.pushes: list[tuple[int, bytes]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.socket.close()

    def _read(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            if not (more := self.socket.recv(size - len(data))):
                raise ConnectionError("the server closed the connection")
            data += more
        return data

    @abstractmethod
    def receive(self) -> tuple[int, bytes]:
        """The next message's type and body."""

    def answer(self) -> Answer:
        """Reads up to DONE or ERROR, and sets pushes aside."""
        messages: list[tuple[int, bytes]] = []
        while True:
            kind, body = self.receive()
            if kind == DONE:
                return Answer(0, "", messages)
            if kind == ERROR:
                reader = Reader(body)
                return Answer(reader.number(1), reader.string(), messages)
            (self.pushes if kind in (PUSH, REMOVED) else messages).append((kind, body))


def handshake(identity: bytes, server_key: bytes | None) -> HandshakeState:
    """The responder is the one that is given no server's key."""
    curve = X25519DH()
    noise = HandshakeState(SymmetricState(CipherState(ChaChaPolyCipher()), SHA256Hash()), curve)
    noise.initialize(XKHandshakePattern(), bool(server_key), PREFACE,
                     s=curve.generate_keypair(PrivateKey(identity)),
                     rs=server_key and PublicKey(server_key))
    return noise


class Channel(Link):
    """A member's connection that has finished its handshake, or a mock server's end of one."""

    def __init__(self, connection: socket.socket, server_key: bytes | None, secret: bytes) -> None:
        super().__init__(connection)
        noise, sent, last = handshake(secret, server_key), bytearray(), bytearray()
        if server_key:
            noise.write_message(b"", sent)
            self.socket.sendall(PREFACE + number(len(sent), 2) + sent)
            noise.read_message(self._frame(), bytearray())
            self._out, self._in = noise.write_message(b"", last)
            self.socket.sendall(number(len(last), 2) + last)
        else:
            self._read(len(PREFACE))
            noise.read_message(self._frame(), bytearray())
            noise.write_message(b"", sent)
            self.socket.sendall(number(len(sent), 2) + sent)
            self._in, self._out = noise.read_message(self._frame(), bytearray())

    def _frame(self) -> bytes:
        return self._read(int.from_bytes(self._read(2), "big"))

    def frame(self, piece: bytes, more: int = 0) -> bytes:
        """The next frame to send."""
        ciphertext: bytes = self._out.encrypt_with_ad(b"", piece + bytes([more]))
        return number(len(ciphertext), 2) + ciphertext

    def send(self, kind: int, body: bytes = b"") -> None:
        message = bytes([kind]) + body
        self.socket.sendall(b"".join(self.frame(message[at:at + PIECE], at + PIECE < len(message))
                                     for at in range(0, len(message), PIECE)))

    def receive(self) -> tuple[int, bytes]:
        message, more = b"", 1
        while more:
            piece = self._in.decrypt_with_ad(b"", self._frame())
            message, more = message + piece[:-1], piece[-1]
        return message[0], message[1:]

    def ask(self, kind: int, body: bytes = b"") -> Answer:
        self.send(kind, body)
        return self.answer()

    def push(self) -> tuple[int, bytes]:
        return self.pushes.pop(0) if self.pushes else self.receive()


def operation(command: str, **fields: bytes) -> bytes:
    """An operator's request."""
    return b"KCOP\1" + string(command) + b"".join(string(name) + blob(value)
                                                  for name, value in fields.items())


class Control(Link):
    """A connection to the operator's socket."""

    def __init__(self, state: Path) -> None:
        super().__init__(socket.socket(socket.AF_UNIX))
        self.socket.connect(str(state / "control.sock"))

    def receive(self) -> tuple[int, bytes]:
        message = self._read(int.from_bytes(self._read(4), "big"))
        return message[0], message[1:]

    def ask(self, request: bytes) -> Answer:
        """A server that refuses may hang up first, and has then said why."""
        with suppress(BrokenPipeError):
            self.socket.sendall(blob(request))
        return self.answer()
