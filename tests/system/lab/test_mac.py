"""keycast-lab mac and hash, against arithmetic written from docs/reference/hashing.md."""

import functools
import random
import resource
import shutil
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from programs import SANITIZERS, environment, program, run

GF128 = 1 << 128 | 0x87


def lab(*args, **options):
    return run("keycast-lab", *args, **options)


def multiply(a, b, modulus):
    product = 0
    while b:
        product ^= a * (b & 1)
        a, b = min(a << 1, a << 1 ^ modulus), b >> 1
    return product


def parity(bits):
    return bin(bits).count("1") % 2


def powers(x, count):
    found = [1]
    while len(found) <= count:
        found.append(multiply(found[-1], x, GF128))
    return found


def minimal_polynomial(x):
    basis = []
    for degree, vector in enumerate(powers(x, 128)):
        used = 1 << degree
        for known, known_used in basis:
            if vector ^ known < vector:
                vector, used = vector ^ known, used ^ known_used
        basis.append((vector, used))
    return used


def sequence(name, x, y, count):
    if name == "legendre":
        p = 2**127 - 1
        return [int(pow(x % 2**127 + i, p // 2, p) == 1) for i in range(1, count + 1)]
    if name == "scalar":
        return [parity(power & y) for power in powers(x, count)[1:]]
    connections = minimal_polynomial(x) % 2**128
    for i in range(count - 128):
        y |= parity(y >> i & connections) << (128 + i)
    return [y >> i & 1 for i in range(count)]


def expected_tag(name, key, message):
    x, y, mask = (int.from_bytes(key[at:at + 16], "little") for at in (0, 16, 32))
    data = message + len(message).to_bytes(8, "big") + b"\x01"
    bits = sum(bit << i for i, bit in enumerate(sequence(name, x, y, 8 * len(data) + 127)))
    value = sum(parity(bits >> row & int.from_bytes(data, "little")) << row for row in range(128))
    return (value ^ mask).to_bytes(16, "little").hex()


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def make_pad(*options):
    lab("mac", "pad", "signing", "verifying", *options)


def sign(message=b"", **options):
    return lab("mac", "sign", "--pad", "signing", stdin=message, **options)


def entry_of(result):
    return int(result.text.split("-")[2])


def left():
    return lab("mac", "status", "--pad", "signing", "--json").json["left"]


@pytest.mark.parametrize("name, bound", [("lfsr", -119.8), ("scalar", -119.8), ("legendre", -55.3)])
def test_tags_follow_the_specification(here, name, bound):
    keys, message = random.Random(1).randbytes(96), b"pay 100 EUR"
    lab("mac", "pad", "signing", "verifying", "--sequence", name, "--from", "-", stdin=keys)
    assert sign().text.endswith("-1-" + expected_tag(name, keys[:48], b""))
    signed = sign(message)
    assert signed.text.endswith("-2-" + expected_tag(name, keys[48:], message))
    assert f"forgery bound 2^{bound}" in signed.stderr
    (here / "tag").write_bytes(f" {signed.text.upper()}\r\n".encode("utf-16"))
    verify = ("mac", "verify", "--pad", "verifying", "--tag", "tag", "--json")
    assert lab(*verify, stdin=message).json["forgery_bound_log2"] == bound
    for other in (b"pay 900 EUR", message + b"\0", message[:-1], b""):
        assert lab(*verify, stdin=other, status=1).json == {"ok": False}
    assert "used up" in sign(status=1).stderr


def test_signers_at_once_get_different_entries(here):
    make_pad("--messages", 24)
    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(lambda _: entry_of(sign()), range(24))) == list(range(1, 25))


def test_a_killed_signer_has_spent_its_entry(here):
    make_pad("--messages", 3)
    with subprocess.Popen([program("keycast-lab"), "mac", "sign", "--pad", "signing"],
                          stdin=subprocess.PIPE, env=environment()) as signer:
        deadline = time.monotonic() + 60
        while left() == 3 and time.monotonic() < deadline:
            time.sleep(0.02)
        signer.kill()
    assert entry_of(sign()) == 2


def test_no_tag_appears_unless_its_use_is_recorded(here):
    def forbid_writes():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1, 1))

    make_pad()
    failed = sign(status=1, preexec_fn=forbid_writes)
    assert failed.stdout == b"" and "record the use" in failed.stderr


def test_mistakes_cost_no_entry_and_no_file(here):
    make_pad("--messages", 2)
    (here / "letter").write_text("text")
    before = (here / "signing").read_bytes()
    for status, cause, *words in [
        (3, "only verifies", "sign", "--pad", "verifying", "letter"),
        (2, "is the pad", "sign", "--pad", "signing", "-o", "./signing", "letter"),
        (2, "is the message", "sign", "--pad", "signing", "-o", "letter", "letter"),
        (1, "absent", "sign", "--pad", "signing", "absent"),
        (1, "directory", "sign", "--pad", "signing", "."),
        (1, "'mac pad' makes", "sign", "--pad", "letter", "letter"),
        (1, "not a tag", "verify", "--pad", "signing", "--tag", "letter", "letter"),
        (1, "replaces nothing", "pad", "signing", "other"),
    ]:
        assert cause in lab("mac", *words, status=status).stderr
    assert "not random" in lab("mac", "pad", "a", "b", "--from", "-", stdin="x" * 96,
                               status=1).stderr
    assert (here / "signing").read_bytes() == before
    assert (here / "signing").stat().st_mode & 0o777 == 0o600
    assert sorted(path.name for path in here.iterdir()) == ["letter", "signing", "verifying"]


def test_damaged_and_foreign_pads_are_named(here):
    make_pad("--messages", 1)
    lab("mac", "pad", "other", "other-end")
    lab("mac", "sign", "--pad", "other", "-o", "tag")
    assert "not made with" in lab("mac", "verify", "--pad", "verifying", "--tag", "tag",
                                  status=1).stderr
    pad = (here / "signing").read_bytes()
    for damaged in (pad[:-1], pad[:-30] + bytes(30)):
        (here / "signing").write_bytes(damaged)
        assert "damaged" in sign(status=1).stderr


@pytest.mark.parametrize("field, width", [("gf64", 8), ("mersenne", 7)])
def test_polynomial_hashes(here, field, width):
    def evaluate(coefficients, x):
        value = 0
        for c in reversed(coefficients):
            value = (multiply(value, x, 1 << 64 | 0x1b) ^ c if field == "gf64"
                     else (value * x + c) % (2**61 - 1))
        return value

    lab("hash", "key", "--field", field, "-k", 5, "-o", "key")
    heading, *lines = (here / "key").read_text().split()
    key = [int(line, 16) for line in lines]
    assert heading == f"kchash1-{field}-5" and len(set(key)) == 5
    numbers = [0, 1, 77, 2**61 - 2]
    hashed = lab("hash", "numbers", "--key", "key", stdin="\n".join(map(str, numbers)))
    assert hashed.text.split() == [str(evaluate(key, x)) for x in numbers]
    data = random.Random(2).randbytes(70000)
    words = [int.from_bytes((data + b"\x01")[at:at + width], "little")
             for at in range(0, len(data) + 1, width)]
    report = lab("hash", "string", "--key", "key", "--json", stdin=data).json
    assert int(report["hash"], 16) == evaluate(words, key[0])
    size = 2**64 if field == "gf64" else 2**61 - 1
    assert report["collision_bound"] * size == pytest.approx(len(words) - 1)
    refused = lab("hash", "numbers", "--key", "key", stdin=f"1\n{size}\n", status=1)
    assert "line 2" in refused.stderr and refused.stdout == b""
    (here / "key").write_text("\n".join([heading, *lines[:-1]]))
    assert "damaged" in lab("hash", "string", "--key", "key", status=1).stderr


@pytest.mark.skipif(SANITIZERS or not shutil.which("valgrind"),
                    reason="needs valgrind and a build without sanitizers")
def test_no_branch_or_address_depends_on_a_secret():
    tool = program("tests/tools/hash_secrets")
    if not tool.exists() or subprocess.run([tool]).returncode == 77:
        pytest.skip("needs `make check` and valgrind's headers")
    command = ["valgrind", "-q", "--error-exitcode=9", tool]
    checked = subprocess.run(command, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stderr
    assert subprocess.run([*command, "leak"], capture_output=True).returncode == 9


def test_a_pad_has_a_magic_of_its_own(tmp_path):
    lab("mac", "pad", "--messages", 1, tmp_path / "signing", tmp_path / "verifying")
    assert (tmp_path / "signing").read_bytes().startswith(b"KCPD\1")


@pytest.mark.parametrize("bits, one_key", [(32, False), (72, True), (128, True)])
def test_short_tags_and_one_hash_key(here, bits, one_key):
    size, shared = bits // 8, 32 * one_key
    own = 32 - shared + size
    source = random.Random(bits).randbytes(shared + 3 * own)
    (here / "source").write_bytes(source)
    made = lab("mac", "pad", "a", "b", "--from", "source", "--tag-bits", bits, "--json",
               *["--one-key"] * one_key).json
    assert (made["messages"], made["tag_bits"], made["one_key"]) == (3, bits, one_key)
    for i in range(3):
        key = source[:shared] + source[shared + i * own:][:own] + bytes(16)
        signed = lab("mac", "sign", "--pad", "a", "--json", stdin="same").json
        tag = signed["tag"]
        assert tag.split("-")[3] == expected_tag("lfsr", key, b"same")[:2 * size]
        assert signed["forgery_bound"] / (2.0**-bits + (bits + 103) / 2**128) == pytest.approx(1)
        for text, message, status in [(tag, "same", 0), (tag, "other", 1), (tag[:-2], "same", 1),
                                      (tag + "00", "same", 1)]:
            (here / "tag").write_text(text)
            lab("mac", "verify", "--pad", "b", "--tag", "tag", stdin=message, status=status)
    assert "used up" in lab("mac", "sign", "--pad", "a", status=1).stderr


def test_a_damaged_shared_key_and_bad_lengths_are_refused(here):
    lab("mac", "pad", "a", "b", "--one-key", "--messages", 2)
    pad = bytearray((here / "a").read_bytes())
    pad[21 + 2] ^= 1
    (here / "a").write_bytes(pad)
    assert "damaged" in lab("mac", "sign", "--pad", "a", status=1).stderr
    for bits in (24, 60, 136):
        assert "--tag-bits" in lab("mac", "pad", "c", "d", "--tag-bits", bits, status=2).stderr


def test_pads_and_tags_pass_between_releases(here, release):
    old = functools.partial(release.run, "keycast-lab")
    for name, maker in [("old", old), ("new", lab)]:
        maker("mac", "pad", name, f"{name}-verifying")
        for entry, (signer, verifier) in enumerate([(old, lab), (lab, old)], 1):
            signer("mac", "sign", "--pad", name, "-o", "tag", stdin="text")
            assert verifier("mac", "verify", "--pad", f"{name}-verifying", "--tag", "tag", "--json",
                            stdin="text").json["entry"] == entry
    lab("mac", "pad", "short", "short-verifying", "--tag-bits", 64)
    old("mac", "sign", "--pad", "short", status=1)


@pytest.mark.parametrize("exponent", [31, 89])
def test_hashing_modulo_other_mersenne_primes(here, exponent):
    p, generator, size = 2**exponent - 1, random.Random(exponent), exponent // 8
    lab("hash", "key", "--field", f"mersenne{exponent}", "-k", 4, "-o", "key")
    heading, *drawn = (here / "key").read_text().split()
    numbers = [0, 1, 10**9, p - 1, p // 2, *(generator.randrange(p) for _ in range(300))]
    for words in [drawn, [f"{p - 1:0{len(drawn[0])}x}"] * 4]:
        (here / "key").write_text("\n".join([heading, *words]))
        key = [int(word, 16) for word in words]
        hashed = lab("hash", "numbers", "--key", "key", stdin="\n".join(map(str, numbers))).text
        assert list(map(int, hashed.split())) == [
            sum(c * x**i for i, c in enumerate(key)) % p for x in numbers]
        for length in (0, size - 1, size, 66000):
            data = generator.randbytes(length) + b"\x01"
            expected = 0
            for at in reversed(range(0, len(data), size)):
                expected = (expected * key[0] + int.from_bytes(data[at:at + size], "little")) % p
            report = lab("hash", "string", "--key", "key", "--json", stdin=data[:-1]).json
            assert int(report["hash"], 16) == expected
    for bad in (p, 2**128 + 1, "1x"):
        assert "line 1" in lab("hash", "numbers", "--key", "key", stdin=str(bad), status=1).stderr
