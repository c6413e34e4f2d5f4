"""Group messages, written from docs/internals/protocol.md, for the independent member."""

import os
import time
from dataclasses import dataclass

from nacl import bindings as sodium
from nacl.signing import SigningKey, VerifyKey

from independent.formats import derive
from independent.member import IndependentMember
from independent.wire import Reader, blob, number, string

BY_GROUP, SIGNED, CERTIFIED = 0xc1, 0xc2, 0xc3
SENDERS = 18
CERTIFICATE_SET = (5, 2 ** 64 - 1)


@dataclass
class Certificate:
    serial: int
    joined: int
    key: bytes
    name: str
    signature: bytes

    @staticmethod
    def read(reader: Reader) -> "Certificate":
        return Certificate(reader.number(4), reader.number(8), reader.take(32), reader.string(),
                           reader.take(64))

    def fields(self) -> bytes:
        return number(self.serial, 4) + number(self.joined, 8) + self.key + string(self.name)

    def check(self, group: bytes, authority: bytes) -> "Certificate":
        VerifyKey(authority).verify(b"KCCT\1" + group + self.fields(), self.signature)
        return self


class Handle:
    """It remembers every message that it has opened, and applies no limit of age or grace."""

    def __init__(self, member: IndependentMember) -> None:
        bundle = member.bundle
        self.member, self.group = member, bundle.origin.group
        self.id, self.counter = os.urandom(11), 0
        self.signing = SigningKey(derive(bundle.personal_key, "member signing"))
        self.certificate = Certificate(
            bundle.serial, bundle.joined, bytes(self.signing.verify_key), bundle.name,
            b"".join(member.key_sets[CERTIFICATE_SET].keys)).check(self.group, bundle.authority)
        self.senders: dict[int, Certificate] = {}
        self.opened: set[bytes] = set()

    def _key_and_nonce(self, epoch: int, header: bytes) -> tuple[bytes, bytes]:
        context = self.group + number(epoch, 8) + header[7:22]
        nonce = header[:1] + b"\0" + header[22:]
        return derive(self.member.epochs[epoch], "message", context), nonce

    def _statement(self, signer: bytes, epoch: int, header: bytes, context: bytes,
                   text: bytes) -> bytes:
        return b"KCGM\1" + derive(signer, "message digest",
                                  self.group + number(epoch, 8) + header + blob(context) + text)

    def seal(self, text: bytes, kind: int = BY_GROUP, context: bytes = b"",
             when: float | None = None) -> bytes:
        epoch, own = max(self.member.epochs), self.certificate
        header = (number(kind, 1) + self.group[:2] + number(epoch % 2 ** 32, 4)
                  + number(own.serial, 4) + self.id + number(self.counter, 4)
                  + number(int(1000 * (time.time() if when is None else when)), 6))
        self.counter += 1
        proof = b""
        if kind != BY_GROUP:
            proof = self.signing.sign(self._statement(own.key, epoch, header, context, text))[:64]
        if kind == CERTIFIED:
            proof += own.fields() + own.signature
        key, nonce = self._key_and_nonce(epoch, header)
        return header + sodium.crypto_aead_chacha20poly1305_ietf_encrypt(proof + text, context,
                                                                         nonce, key)

    def open(self, message: bytes, context: bytes = b"") -> tuple[str | None, bytes]:
        """The sender's name, if it is proved, and the text."""
        header, kind = message[:32], message[0]
        if kind not in (BY_GROUP, SIGNED, CERTIFIED) or header[1:3] != self.group[:2]:
            raise ValueError("this is no message of the group")
        (epoch,) = (held for held in self.member.epochs if number(held, 8)[4:] == header[3:7])
        key, nonce = self._key_and_nonce(epoch, header)
        body = Reader(sodium.crypto_aead_chacha20poly1305_ietf_decrypt(message[32:], context,
                                                                       nonce, key))
        if header in self.opened:
            raise ValueError("this is a replay")
        signature = body.take(0 if kind == BY_GROUP else 64)
        if kind == CERTIFIED:
            sent = Certificate.read(body).check(self.group, self.member.bundle.authority)
            self.senders[sent.serial] = sent
        text, name = body.rest(), None
        if signature:
            sender = self.senders[int.from_bytes(header[7:11], "big")]
            VerifyKey(sender.key).verify(
                self._statement(sender.key, epoch, header, context, text), signature)
            name = sender.name
        self.opened.add(header)
        return name, text
