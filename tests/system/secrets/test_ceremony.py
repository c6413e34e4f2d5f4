"""Shares that people keep: encrypted to custodians, on paper, and made anew from old ones."""

import hashlib
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import nacl.public
import pytest

from fleet import Member
from programs import BUILD
from sharing import DIGITS, at_terminal, combine, secret, split

SECRET = bytes(range(32))


@pytest.fixture
def custodians(tmp_path):
    people = [Member(tmp_path / name) for name in ("ann", "bob", "zoë & co")]
    (tmp_path / "custodians.csv").write_text(
        "name,public_key\n" + "".join(f"{one.name},{one('id').text}\n" for one in people))
    return people


def printed(path):
    """The numbered lines of a page, as its reader sees them."""
    texts = (node.text.strip() for node in ElementTree.parse(path).iter() if node.text)
    return [text for text in texts if re.match(r"\d\d ", text)]


def pages(tmp_path, *flags, data=SECRET):
    secret("split", "-t", 2, "-n", 3, "--paper", "--out", tmp_path / "out", *flags, stdin=data)
    return sorted((tmp_path / "out").iterdir())


def slip(line, at=9):
    return line[:at] + ("x" if line[at] == "z" else "z") + line[at + 1:]


def unbase32(text):
    bits = "".join(f"{DIGITS.index(digit):05b}" for digit in text)
    return bytes(int(bits[i:i + 8], 2) for i in range(0, len(bits) - 7, 8))


def test_each_custodian_opens_only_their_own_share(tmp_path, custodians):
    done = secret("split", "-t", 2, "--to", tmp_path / "custodians.csv", "--out", tmp_path / "out",
                  stdin=SECRET)
    files = sorted((tmp_path / "out").iterdir())
    assert done.stdout == b"" and f"{files[1]} is for bob" in done.stderr
    lines = [one("secret", "open", file).text for one, file in zip(custodians, files)]
    assert combine(lines[1:]).stdout == SECRET
    assert not any(line[-60:] in file.read_text() for line in lines for file in files)
    refused = custodians[0]("secret", "open", files[1], status=3)
    assert custodians[1]("id").text in refused.stderr and refused.stdout == b""
    assert "secret open" in secret("combine", *files, status=3).stderr
    mailed = "Hello,\r\n" + re.sub("(.{60})", "\\1\r\n> ", files[0].read_text()) + "Regards"
    assert custodians[0]("secret", "open", stdin=mailed.encode("utf-16")).text == lines[0]
    damaged = slip(files[0].read_text(), -80)
    assert "damaged" in custodians[0]("secret", "open", stdin=damaged, status=1).stderr


def test_a_share_still_opens_after_its_home_has_made_a_new_identity(tmp_path, custodians):
    secret("split", "-t", 2, "--to", tmp_path / "custodians.csv", "--out", tmp_path / "out",
           stdin=SECRET)
    ann, own = custodians[0], tmp_path / "out" / "share-1.txt"
    line = ann("secret", "open", own).text
    ann("id", "--new")
    assert ann("secret", "open", own).text == line
    ann("secret", "open", tmp_path / "out" / "share-2.txt", status=3)


def test_a_box_is_as_the_format_says(tmp_path):
    keys = [nacl.public.PrivateKey.generate() for _ in range(2)]
    (tmp_path / "list").write_text("".join(
        f"c{i},{bytes(key.public_key).hex()}\n" for i, key in enumerate(keys)))
    secret("split", "-t", 2, "--to", tmp_path / "list", "--out", tmp_path, "--title", "CA",
           stdin=SECRET)
    box = unbase32(re.search(r"kcbox1-(\w+)\.", (tmp_path / "share-2.txt").read_text())[1])
    contents = nacl.public.SealedBox(keys[1]).decrypt(box[32:])
    assert box[:32] == bytes(keys[1].public_key) and contents[:5] == b"\1\0\2CA"
    assert int.from_bytes(contents[5:8], "big") == len(contents) - 5


def test_a_bad_list_of_custodians_writes_nothing(tmp_path, custodians):
    listed = tmp_path / "custodians.csv"
    flags = ("split", "-t", 2, "--to", listed, "--out", tmp_path / "out")
    assert "lists 3 custodians" in secret(*flags, "-n", 4, stdin=SECRET, status=2).stderr
    assert "--out" in secret(*flags[:-2], stdin=SECRET, status=2).stderr
    listed.write_text(listed.read_text() + f"ann again,{custodians[0]('id').text}\n")
    assert "line 5: 'ann again'" in secret(*flags, stdin=SECRET, status=1).stderr
    assert not (tmp_path / "out").exists()


def test_a_page_says_what_it_is_and_its_file_is_a_share(tmp_path):
    files = pages(tmp_path, "--title", "<Root> CA")
    text = " ".join(ElementTree.parse(files[1]).getroot().itertext())
    for words in "For: <Root> CA", "Share 2 of 3. Any 2", "keycast secret combine":
        assert words in text
    assert secret("combine", *files[1:]).stdout == SECRET
    for line in printed(files[0]):
        number, *groups = line.split()
        digest = hashlib.blake2b(b"keycast share page line\0" + bytes([int(number)])
                                 + unbase32("".join(groups[:6])), key=bytes(32), digest_size=32)
        assert unbase32(groups[6])[:2] == digest.digest()[:2]


def test_typed_pages_are_read_however_they_are_spaced(tmp_path):
    first, second = map(printed, pages(tmp_path)[:2])
    typed = [line.upper().replace("0", "O") for line in first]
    typed += ["Bob's:"] + [re.sub(" +", "-", line).lstrip("0") for line in second]
    assert combine(typed).stdout == SECRET


def test_every_slip_is_traced_to_its_line(tmp_path):
    first, second = map(printed, pages(tmp_path)[:2])
    for at in (i for i, character in enumerate(first[4]) if character != " "):
        result = combine(first[:4] + [slip(first[4], at)] + first[5:] + second, status=3)
        assert "line 5 of the page is mistyped" in result.stderr
    wrong = [slip(first[0]), *first[1:6], first[6][:-1], *first[8:]]
    assert "lines 1, 7, 8 of the page" in combine(second + wrong, status=3).stderr
    assert "not all of one page" in combine(first[:9] + second[9:], status=3).stderr


def test_the_prompt_checks_each_line_as_it_comes(tmp_path):
    first, second = map(printed, pages(tmp_path, data=b"hunter2")[:2])
    answers = [slip(first[0]), *first[:3], slip(first[3]), *first[3:],
               second[0], *(line[3:] for line in second[1:])]
    status, output, shown = at_terminal(["secret", "combine"], answers)
    assert (status, output) == (0, b"hunter2")
    assert re.findall(r"line (\d+) is mistyped", shown) == ["1", "4"]
    assert f"Line 4 of {len(first)}" in shown and first[5] not in shown


def scanned(page):
    if "define HAVE_QRENCODE" not in (BUILD / "config.h").read_text():
        pytest.skip("built without libqrencode")
    if not (shutil.which("rsvg-convert") and shutil.which("zbarimg")):
        pytest.skip("rsvg-convert and zbarimg are needed")
    picture = page.with_suffix(".png")
    subprocess.run(["rsvg-convert", "-d", "200", "-p", "200", "-o", picture, page], check=True)
    return subprocess.run(["zbarimg", "-q", "--raw", "--nodbus", "-Sdisable", "-Sqrcode.enable",
                           picture], capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("size", [32, 551])
def test_the_rendered_code_gives_the_share(tmp_path, size):
    data = os.urandom(size)
    assert combine(map(scanned, pages(tmp_path, data=data)[:2])).stdout == data


def test_a_secret_too_long_for_a_page_is_refused(tmp_path):
    result = secret("split", "-t", 2, "-n", 3, "--paper", "--out", tmp_path / "out",
                    stdin=bytes(552), status=2)
    assert "a page holds" in result.stderr and not any((tmp_path / "out").iterdir())


def test_a_page_for_a_custodian_is_encrypted(tmp_path, custodians):
    files = pages(tmp_path, "--to", tmp_path / "custodians.csv")
    assert "secret open" in secret("combine", *files, status=3).stderr
    own = tmp_path / "own.svg"
    custodians[2]("secret", "open", files[2], "--paper", "-o", own)
    line = custodians[0]("secret", "open", stdin=scanned(files[0])).text
    assert combine([line, *printed(own)]).stdout == SECRET


def test_resharing_changes_the_holders_and_keeps_the_secret():
    old = split(SECRET, 2, 3)
    done = secret("reshare", "-t", 3, "-n", 4, stdin="\n".join(old[1:]))
    new = done.text.split("\n")
    assert len(new) == 4 and combine(new[1:]).stdout == SECRET
    combine(new[:2], status=3)
    assert "different splits" in combine(new[:2] + old[:1], status=3).stderr
    for given in old[:1], [old[0], new[0]], [old[0], slip(old[1], 99)]:
        assert secret("reshare", "-t", 2, "-n", 2, stdin="\n".join(given), status=3).stdout == b""


@pytest.mark.parametrize("size", [0, 5000, 2 << 20, (2 << 20) + 7])
def test_a_long_secret_is_reshared_a_chunk_at_a_time(tmp_path, size):
    data = os.urandom(size)
    secret("split", "-t", 2, "-n", 2, "--out", tmp_path / "old", stdin=data)
    secret("reshare", "-t", 2, "-n", 3, "--out", tmp_path / "new", *(tmp_path / "old").iterdir())
    assert secret("combine", *sorted((tmp_path / "new").iterdir())[1:]).stdout == data


def test_custodians_unseal_with_shares_that_only_they_saw(server, tmp_path, custodians):
    server("seal", "-t", 2, "--to", tmp_path / "custodians.csv", "--out", tmp_path / "out")
    server.stop()
    server.start()("status", status=4)
    for one, file in list(zip(custodians, sorted((tmp_path / "out").iterdir())))[1:]:
        server("unseal", stdin=one("secret", "open", file).stdout)
    server("status")


def test_opening_names_a_wrong_home_and_a_wrong_file(tmp_path, custodians):
    junk = tmp_path / "junk"
    junk.write_bytes(b"one\ntw\0o\n")
    assert custodians[0]("secret", "open", junk, status=1).stderr.count(str(junk)) == 1
    homeless = secret("open", "--home", tmp_path / "nobody", junk, status=1)
    assert "opens only in the home" in homeless.stderr


def test_the_server_takes_reshared_unseal_shares(server, servers, tmp_path):
    server("seal", "-t", 2, "-n", 2, "--paper", "--out", tmp_path / "old")
    old = sorted((tmp_path / "old").iterdir())
    assert "keycast unseal" in old[0].read_text()
    elsewhere = servers().start()("secret", "reshare", "-t", 2, "-n", 3, *old)
    assert "no server has taken them" in elsewhere.stderr
    assert "Keep the old ones" in elsewhere.stderr and "destroy" not in elsewhere.stderr
    taken = server("secret", "reshare", "-t", 3, "-n", 3, *old)
    assert "destroy them" in taken.stderr
    new = taken.stdout
    server.stop()
    server.start()("unseal", *old, status=3)
    server("unseal", stdin=new)
    server("status")


def test_unseal_shares_that_no_server_took_still_open_the_keystore(server, tmp_path):
    server.group("ann")
    old = server("seal", "-t", 2, "-n", 2).stdout
    server.stop()
    new = server("secret", "reshare", "-t", 2, "-n", 2, stdin=old)
    assert "keycastd --master-key" in new.stderr
    server.start()("unseal", stdin=new.stdout, status=3)
    server.stop()
    secret("combine", "-o", tmp_path / "master.key", stdin=new.stdout)
    assert list(server.start("--master-key", tmp_path / "master.key").members()) == ["ann"]
    again = server("seal", "-t", 2, "-n", 2).stdout
    server.stop()
    server.start()("unseal", stdin=again)
    server("status")


@pytest.mark.parametrize("holders", [256, 3000])
def test_a_share_is_no_longer_for_having_many_holders(release, holders):
    lines = split(SECRET, 10, holders)
    assert len(lines[0]) == len(split(SECRET, 10, 10)[0])
    quorum = "\n".join(lines[-10:])
    assert release.run("keycast", "secret", "combine", stdin=quorum).stdout == SECRET
