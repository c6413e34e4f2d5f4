"""The test vectors of protocol.md follow from its rules, and the programs agree with them.

To add vectors for a format:

1. Put a `vectors` block with only the `given` lines under a new heading of the page.
2. Write a `@recipe` for that heading. Its test then fails, and prints the lines to paste.
3. Add a test in which a real program produces or accepts the results.

The recipes share no code with the product or with the other tests.
"""

import base64
import hashlib
import hmac
import json
import re
import shutil
import socket
from functools import reduce

import pytest
from nacl import bindings as sodium
from nacl.signing import SigningKey

from fleet import Member
from programs import SOURCE

RELEASE = SOURCE / "tests/system/compatibility/data/release-1.0"


# Reading the page


def number(value, size):
    return value.to_bytes(size, "big")


def parse_value(text):
    if text.startswith('"'):
        return "".join(re.findall(r'"([^"]*)"', text)).encode()
    if typed := re.fullmatch(r"u(\d+) (\d+)", text):
        return number(int(typed[2]), int(typed[1]) // 8)
    return bytes.fromhex(text)


def parse_page(page):
    """Every value by its name, and the names of the results under each heading."""
    values, results = {}, {}
    for heading, body in re.findall(r"^#+ ([^\n]+)\n(.*?)(?=^#|\Z)", page, re.M | re.S):
        for block in re.findall(r"^```vectors\n(.*?)^```", body, re.M | re.S):
            for line in re.sub(r"\n +", " ", block).splitlines():
                entry = re.fullmatch(r"(given )?(.+?) = (.+)", line)
                assert entry, f"not a vector: {line}"
                given, name, text = entry.groups()
                assert name not in values, f"two vectors are named '{name}'"
                values[name] = parse_value(text)
                results.setdefault(heading, []).extend([] if given else [name])
    return values, results


def page_lines(name, value):
    """A result as the page writes it."""
    text = value.hex() if isinstance(value, bytes) else value
    rows = [text[at:at + 80] for at in range(0, len(text), 80)]
    rows = rows if isinstance(value, bytes) else [f'"{row}"' for row in rows]
    return f"{name} =" + (" " if len(text) <= 64 else "\n    ") + "\n    ".join(rows)


V, RESULTS = parse_page("".join((SOURCE / "docs/internals" / name).read_text(encoding="utf-8")
                                for name in ("protocol.md", "formats.md")))


# The page's rules


def string(data):
    return number(len(data), 2) + data


def blob(data):
    return number(len(data), 4) + data


def digest(data, size=32):
    return hashlib.blake2b(data, digest_size=size).digest()


def derive(key, label, context=b""):
    return hashlib.blake2b(f"keycast {label}\0".encode() + context, key=key,
                           digest_size=32).digest()


def xor(left, right):
    return bytes(a ^ b for a, b in zip(left, right, strict=True))


def verifying_key(seed):
    return bytes(SigningKey(seed).verify_key)


def signed(group, data):
    return data + SigningKey(V[f"{group} authority seed"]).sign(data).signature


def origin(group):
    return string(V["address"]) + V["server key"] + V[f"{group} id"] + string(group.encode())


def header(group, epoch, floor, generation):
    name, group_id = f"{group} epoch {epoch}", V[f"{group} id"]
    return (b"KCBC\1\1" + group_id + number(epoch, 8) + number(floor, 8) + number(generation, 8)
            + V[f"{name} issued"] + bytes(16)
            + derive(V[f"{name} key"], "commitment", group_id + number(epoch, 8)))


def packet(group, epoch, kind, generation, position, wrapping_keys):
    """The only packet of an epoch with the floor 7 and the generation 2."""
    head, key = header(group, epoch, 7, 2), V[f"{group} epoch {epoch} key"]
    section = number(kind, 1) + number(generation, 8) + number(position, 4)
    wraps = [number(wrap_id, 5)
             + xor(key, derive(wrapping_key, "wrap", head + section + number(wrap_id, 5)))
             for wrap_id, wrapping_key in wrapping_keys.items()]
    return signed(group, head + number(0, 4) + number(1, 4) + section + number(len(wraps), 1)
                  + b"".join(wraps))


def key_set(kind, position, layout, keys):
    """Of slot 3 in generation 1."""
    return (number(kind, 1) + number(1, 8) + number(3, 4) + number(position, 4) + blob(layout)
            + blob(b"".join(keys)))


def subset_label(top, node):
    if node == top:
        return derive(V["tree seed"], "subset root", number(top, 8))
    return derive(subset_label(top, node // 2), "subset right" if node % 2 else "subset left")


def cell_key(cell, position):
    if position == 0:
        return derive(V["cells seed"], "cell", number(cell, 8))
    return derive(cell_key(cell, position - 1), "chain")


def slot_keys(position):
    """Slot 3 has the digits 3 and 0, so its symbol is 3 in every row."""
    return [cell_key(row * 7 + 3, position) for row in range(7)]


def authority_keys(group):
    seed = derive(V[f"{group} secret"], "authority")
    yield f"{group} authority seed", seed
    yield f"{group} authority", verifying_key(seed)
    yield f"{group} personal key", derive(V[f"{group} secret"], "personal",
                                          V["serial"] + V["joined"] + V["identity"])


RECIPES = {}


def recipe(heading):
    """Registers what yields the name and the value of each result under a heading, in order."""
    return lambda function: RECIPES.setdefault(heading, function)


@recipe("An identity")
def identity():
    public = sodium.crypto_scalarmult_base(V["identity secret"])
    yield "identity", public
    yield "identity as text", base64.b64encode(public).decode()
    yield "identity file", b"KCID\1" + V["identity secret"] + public


@recipe("A ticket and the first frame")
def ticket():
    body = origin("tree") + V["token"]
    encoded = base64.urlsafe_b64encode(body + digest(body)[:4]).decode()
    yield "ticket", f"kcticket1_{encoded.rstrip('=')}."

    ephemeral = sodium.crypto_scalarmult_base(V["ephemeral secret"])
    transcript = chaining_key = b"Noise_XK_25519_ChaChaPoly_SHA256"
    for data in (b"KCMP\1", V["server key"], ephemeral):
        transcript = hashlib.sha256(transcript + data).digest()
    shared = sodium.crypto_scalarmult(V["ephemeral secret"], V["server key"])
    extracted = hmac.digest(chaining_key, shared, "sha256")
    key = hmac.digest(extracted, hmac.digest(extracted, b"\1", "sha256") + b"\2", "sha256")
    tag = sodium.crypto_aead_chacha20poly1305_ietf_encrypt(b"", transcript, bytes(12), key)
    yield "preface and first frame", b"KCMP\1" + string(ephemeral + tag)


@recipe("A bundle in its envelope")
def envelope():
    yield from authority_keys("tree")
    record = header("tree", 5, 0, 1) + V["tree epoch 5 key"]
    yield "tree epoch 5 record", record
    leaf = 32 + 3
    labels = [subset_label(leaf >> (5 - a), (leaf >> (5 - b)) ^ 1)
              for a in range(5) for b in range(a + 1, 6)]
    yield "tree first label", labels[0]
    bundle = (b"KCBN\1" + origin("tree") + V["tree authority"] + string(b"listener")
              + V["identity"] + V["serial"] + V["joined"] + V["tree personal key"] + b"\2\0"
              + number(0, 8) + number(1, 8) + blob(record) + blob(key_set(2, 0, b"\2\5", labels)))
    yield "hash of the bundle", digest(bundle)
    sender = sodium.crypto_scalarmult_base(V["sealed box secret"])
    box = sender + sodium.crypto_box(bundle, digest(sender + V["identity"], 24), V["identity"],
                                     V["sealed box secret"])
    yield "envelope", signed("tree", b"KCEV\1" + V["tree authority"] + blob(box))


@recipe("A subset-difference broadcast")
def subset_difference():
    key = derive(subset_label(34 >> 2, 34), "subset key")
    yield "subset wrapping key", key
    yield "subset broadcast", packet("tree", 7, 3, 1, 0, {3 << 32 | 34: key})


@recipe("An application key and a stream")
def stream():
    key = V["tree epoch 7 key"]
    yield "application key", derive(key, "application", V["application label"])
    head = b"KCMS\1\1" + V["tree id"] + number(7, 8) + blob(b"")
    yield "stream key", derive(key, "stream", head)
    # Only the reader's call takes a chosen header, and it leaves the same state as the writer's.
    state = sodium.crypto_secretstream_xchacha20poly1305_state()
    sodium.crypto_secretstream_xchacha20poly1305_init_pull(
        state, V["secretstream header"], derive(key, "stream", head))
    chunk = sodium.crypto_secretstream_xchacha20poly1305_push(
        state, V["plaintext"], tag=sodium.crypto_secretstream_xchacha20poly1305_TAG_FINAL)
    yield "stream", head + V["secretstream header"] + chunk


@recipe("Group messages from one handle")
def group_messages():
    signer = SigningKey(derive(V["tree personal key"], "member signing"))
    fields = V["serial"] + V["joined"] + bytes(signer.verify_key) + string(b"listener")
    certificate = fields + signed("tree", b"KCCT\1" + V["tree id"] + fields)[-64:]
    yield "certificate", certificate
    scope = V["tree id"] + number(7, 8)
    key = derive(V["tree epoch 7 key"], "message", scope + V["serial"] + V["handle"])
    yield "message key", key
    for counter, (name, kind) in enumerate([("unsigned", b"\xc1"), ("certified", b"\xc3"),
                                            ("signed", b"\xc2")]):
        stamp = number(counter, 4) + V["message time"]
        head = kind + V["tree id"][:2] + number(7, 4) + V["serial"] + V["handle"] + stamp
        signature = signer.sign(b"KCGM\1" + derive(
            bytes(signer.verify_key), "message digest",
            scope + head + blob(V["context"]) + V["plaintext"])).signature
        proof = {"unsigned": b"", "certified": signature + certificate, "signed": signature}[name]
        yield f"{name} message", head + sodium.crypto_aead_chacha20poly1305_ietf_encrypt(
            proof + V["plaintext"], V["context"], kind + b"\0" + stamp, key)


@recipe("Cell keys and an OR broadcast")
def or_broadcast():
    yield from authority_keys("cells")
    yield "cell 3 at position 0", cell_key(3, 0)
    yield "cells key set", key_set(1, 4, b"\1KCHF\1\2\4\7\1", slot_keys(4))
    yield "or broadcast", packet("cells", 7, 2, 1, 4, {c: cell_key(c, 4) for c in (0, 1, 3)})


@recipe("An AND wrap and a personal wrap")
def and_and_personal():
    key = derive(reduce(xor, slot_keys(6)), "and", number(1, 8) + number(3, 4))
    yield "and wrapping key", key
    yield "and broadcast", packet("cells", 8, 4, 1, 6, {3: key})
    yield "personal broadcast", packet("cells", 9, 1, 0, 0, {3: V["cells personal key"]})


@recipe("A roster")
def roster():
    seed = derive(V["cells personal key"], "member signing")
    yield "listener signing seed", seed
    yield "listener signing key", verifying_key(seed)
    entries = [number(slot, 4) * 2 + number(7 if name == "gone" else 0, 8) + string(name.encode())
               + V[f"{name} signing key"]
               for slot, name in enumerate(["alice", "bob", "gone", "listener"])]
    yield "roster", signed("cells", b"KCRO\1" + V["cells id"] + number(7, 8) + number(2, 8)
                           + number(len(entries), 4) + b"".join(entries))


@recipe("Test vectors of a succession")
def succession():
    first, second = (SigningKey(V[f"{name} recovery seed"]) for name in ("first", "second"))
    group = V["tree id"]
    secret = derive(V["request seed"], "succession group", group)
    exchange = sodium.crypto_scalarmult_base(derive(secret, "succession exchange"))
    body = (b"KCSN\1" + group + V["sequence"] + V["first void epoch"]
            + sodium.crypto_scalarmult_base(derive(V["request seed"], "succession server"))
            + verifying_key(derive(secret, "authority")) + exchange + string(V["new addresses"]))
    key = bytes(second.verify_key)
    yield "new authority seed", derive(secret, "authority")
    yield "first notice", b"KCRN\1" + group + b"\0\0" + bytes(first.verify_key)
    yield "second notice", (b"KCRN\1" + group + b"\1\1" + bytes(first.verify_key)
                            + first.sign(b"KCRR\1" + key).signature + key
                            + body + second.sign(body).signature)
    yield "new personal key", derive(sodium.crypto_scalarmult(V["identity secret"], exchange),
                                     "succession personal", group + exchange + V["identity"])


@pytest.mark.parametrize("heading", sorted({*RESULTS, *RECIPES}))
def test_the_results_follow_from_what_is_given(heading):
    assert heading in RECIPES, "these vectors have no recipe"
    assert heading in RESULTS, "the page has no vectors under this heading"
    computed, wrong = [], []
    for name, value in RECIPES[heading]():
        computed.append(name)
        raw = value if isinstance(value, bytes) else value.encode()
        if V.get(name) != raw:
            wrong.append(page_lines(name, value))
        V.setdefault(name, raw)  # The rest of the recipe may use a result that the page lacks.
    if wrong:
        pytest.fail("the page should say:\n" + "\n".join(wrong), pytrace=False)
    assert computed == RESULTS[heading]


# The programs


def bundle_in(envelope):
    return sodium.crypto_box_seal_open(envelope[41:-64], V["identity"], V["identity secret"])


@pytest.fixture
def listener(tmp_path):
    """A home that has only the page's identity file."""
    member = Member(tmp_path / "listener")
    member.home.mkdir(0o700)
    (member.home / "identity").touch(0o600)
    (member.home / "identity").write_bytes(V["identity file"])
    return member


@pytest.fixture
def authority(servers):
    """Today's daemon on the stored keystore that has the page's two groups."""
    server = servers()
    server.state.mkdir(0o700)
    shutil.copyfile(RELEASE / "state/keystore.db", server.state / "keystore.db")
    (server.state / "keystore.db").chmod(0o600)
    server.start()
    for share in (RELEASE / "unseal.shares").read_text().split():
        server("unseal", stdin=share)
    return server


def test_a_member_gets_from_the_envelope_to_the_plaintext(listener):
    assert listener("id").text.encode() == V["identity as text"]
    listener("join", stdin=V["envelope"])
    listener("apply", stdin=V["subset broadcast"])
    assert listener.key("tree", "--offline", "--label", V["application label"]) == (
        7, V["application key"].hex())
    assert listener("decrypt", "--offline", stdin=V["stream"]).stdout == V["plaintext"]


def test_a_member_opens_the_group_messages(listener):
    listener("join", stdin=V["envelope"])
    listener("apply", stdin=V["subset broadcast"])
    sealed = [base64.b64encode(V[f"{name} message"])
              for name in ("unsigned", "certified", "signed")]
    opened = listener("decrypt", "--group", "tree", "--lines", "--json", "--offline", "--max-age",
                      "unlimited", "--context", V["context"], stdin=b"\n".join(sealed))
    assert [json.loads(line) for line in opened.text.splitlines()] == [
        {"sender": sender, "epoch": 7, "text": V["plaintext"].decode()}
        for sender in (None, "listener", "listener")]


def test_a_member_opens_each_kind_of_wrap(listener):
    listener("join", RELEASE / "cells.bundle")
    for epoch, kind in enumerate(["or", "and", "personal"], 7):
        listener("apply", stdin=V[f"{kind} broadcast"])
        key = derive(V[f"cells epoch {epoch} key"], "application")
        assert listener.key("cells", "--offline") == (epoch, key.hex())


def test_a_member_follows_the_succession(listener):
    listener("join", stdin=V["envelope"])
    endorsement = signed("tree", header("tree", 7, 7, 2) + number(0, 4) + number(2, 4) + b"\x08"
                         + bytes(12) + b"\2" + V["first notice"].ljust(2 * 37, b"\0"))
    listener("apply", stdin=endorsement + V["subset broadcast"])
    listener("apply", stdin=V["second notice"])
    stored = (listener.home / f"{V['tree id'].hex()}.keyring").read_bytes()
    assert verifying_key(V["new authority seed"]) + string(b"listener") in stored
    assert V["joined"] + V["new personal key"] in stored
    assert all(string(address) in stored for address in V["new addresses"].split())
    assert listener("decrypt", "--offline", stdin=V["stream"]).stdout == V["plaintext"]


def test_a_member_stores_the_roster(listener):
    listener("join", RELEASE / "cells.bundle")
    listener("apply", stdin=V["or broadcast"])
    listener("apply", stdin=V["roster"])
    assert (listener.home / f"{V['cells id'].hex()}.roster").read_bytes() == V["roster"]


def test_the_release_wrote_the_same_bytes():
    assert digest(bundle_in((RELEASE / "tree.bundle").read_bytes())) == V["hash of the bundle"]
    assert V["cells key set"] in bundle_in((RELEASE / "cells.bundle").read_bytes())
    assert (RELEASE / "tree-new.message").read_bytes() == V["stream"]


def test_the_daemon_writes_the_same_bytes(authority):
    assert authority.broadcast("tree") == V["subset broadcast"]
    assert authority.broadcast("cells") == V["or broadcast"]
    assert authority("roster", "cells").stdout == V["roster"]
    for group in ("tree", "cells"):
        assert (V[f"{group} authority"] + string(b"listener") + V["identity"] + V["serial"]
                + V["joined"] + V[f"{group} personal key"]
                ) in bundle_in(authority("bundle", group, "listener").stdout)


def test_the_daemon_redeems_the_ticket(authority):
    authority.member("late")("join", "--server", f"127.0.0.1:{authority.port}", stdin=V["ticket"])
    assert "late" in authority.members("tree")


def test_the_daemon_answers_the_first_frame_and_no_damaged_one(authority):
    def answer(sent):
        with socket.create_connection(("127.0.0.1", authority.port), 30) as connection:
            connection.sendall(sent)
            return connection.recv(2, socket.MSG_WAITALL)

    frame = V["preface and first frame"]
    assert answer(frame) == number(48, 2)
    assert answer(frame[:-1] + xor(frame[-1:], b"\1")) == b""


@pytest.mark.parametrize("padding", [b"=", b""])
def test_a_member_list_takes_the_identity_as_text(server, padding):
    server.group()
    row = b"listener," + V["identity as text"].rstrip(b"=") + padding
    server("member", "add", "fleet", "--from", "-", stdin=row)
    assert V["identity"] in bundle_in(server("bundle", "fleet", "listener").stdout)


@pytest.mark.parametrize("encode", [base64.b16encode, base64.urlsafe_b64encode])
def test_a_member_list_takes_other_encodings_and_no_key_of_low_order(server, encode):
    server.group()
    add = ("member", "add", "fleet", "--from", "-")
    assert "low order" in server(*add, stdin=b"listener," + encode(bytes(32)), status=1).stderr
    server(*add, stdin=b"listener," + encode(V["identity"]))
    assert V["identity"] in bundle_in(server("bundle", "fleet", "listener").stdout)
