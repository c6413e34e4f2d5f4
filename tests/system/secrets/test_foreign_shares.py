"""Shares in the formats of gfshare and Vault."""

import base64
import collections
import itertools
import json
import os
import shutil
import subprocess

import pytest

from programs import shared
from sharing import combine, secret, split

GFSHARE, VAULT = ("--format", "gfshare"), ("--format", "vault")
needs_gfshare = pytest.mark.skipif(not shutil.which("gfsplit"), reason="needs libgfshare-bin")


def gfshare_split(directory, data, threshold=3, holders=5):
    result = secret("split", *GFSHARE, "-t", threshold, "-n", holders, "--out", directory,
                    stdin=data)
    assert "warning" in result.stderr
    return sorted(directory.iterdir())


@needs_gfshare
@pytest.mark.parametrize("size", [1, 129, 300_001])
def test_gfsplit_and_gfcombine_work_both_ways(tmp_path, size):
    data = os.urandom(size)
    (tmp_path / "data").write_bytes(data)
    subprocess.run(["gfsplit", "-n3", "-m5", tmp_path / "data"], check=True)
    theirs = sorted(tmp_path.glob("data.*"))
    result = secret("combine", *GFSHARE, *theirs[:3])
    assert result.stdout == data and "cannot be checked" in result.stderr
    result = secret("combine", *GFSHARE, "-t3", *theirs)
    assert (result.stdout, result.stderr) == (data, "")
    ours = gfshare_split(tmp_path / "ours", data)
    subprocess.run(["gfcombine", "-o", tmp_path / "back", *ours[::2]], check=True)
    assert (tmp_path / "back").read_bytes() == data


def test_a_spare_gfshare_file_catches_damage_and_two_name_it(tmp_path):
    files = gfshare_split(tmp_path, os.urandom(200_000))
    assert secret("check", *GFSHARE, "-t3", "--json", *files).json["cross_checked"]
    assert "disagree" in secret("combine", *GFSHARE, "-t2", *files, status=1).stderr
    contents = bytearray(files[1].read_bytes())
    contents[-1] ^= 1
    files[1].write_bytes(contents)
    assert not secret("combine", *GFSHARE, "-t3", *files[:4], status=1).stdout
    assert f"{files[1]} disagrees" in secret("combine", *GFSHARE, "-t3", *files, status=1).stderr


def test_gfshare_files_that_cannot_belong_together_are_refused(tmp_path):
    files = gfshare_split(tmp_path, b"twelve bytes")
    secret("combine", *GFSHARE, "-t3", *files[:2], status=3)
    assert "twice" in secret("combine", *GFSHARE, *files[:2], files[0], status=1).stderr
    for name in ("secret.000", "secret.256", "secret"):
        renamed = shutil.copy(files[4], tmp_path / name)
        assert str(renamed) in secret("combine", *GFSHARE, *files[:2], renamed, status=1).stderr
    files[2].write_bytes(b"short")
    assert f"{files[2]} has 5 bytes" in secret("combine", *GFSHARE, *files[:3], status=1).stderr


def test_points_are_distinct_and_coefficients_uniform(tmp_path):
    points = [base64.b64decode(line)[-1] for line in split(b"x", 2, 255, *VAULT)]
    assert sorted(points) == list(range(1, 256))
    secret("split", *VAULT, "-t2", "-n256", stdin=b"x", status=2)
    # Each byte is a split of its own, and the share of zero at the point 1 is the coefficient.
    files = gfshare_split(tmp_path, bytes(256 * 1024), 2, 2)
    assert [path.suffix for path in files] == [".001", ".002"]
    counts = collections.Counter(files[0].read_bytes())
    assert sum((counts[value] - 1024) ** 2 / 1024 for value in range(256)) < 420


def test_vault_shares_of_another_implementation_combine():
    for case in json.loads(shared("vectors/vault-shares.json").read_text()):
        threshold, lines = case["threshold"], case["shares_base64"]
        for given, flags in [(lines[-threshold:], []), (lines, ["-t", threshold])]:
            assert combine(given, *VAULT, *flags).stdout.hex() == case["secret_hex"]


def times(a, b):
    product = 0
    for bit in range(8):
        product ^= a * (b >> bit & 1)
        a = a << 1 ^ 0x11b * (a >> 7)
    return product


def test_vault_shares_that_we_write_interpolate_to_the_secret():
    data = os.urandom(32)
    shares = [base64.b64decode(line) for line in split(data, 2, 4, *VAULT)]
    for (*ys, x), (*vs, u) in itertools.combinations(shares, 2):
        sums = [times(y, u) ^ times(v, x) for y, v in zip(ys, vs)]
        assert sums == [times(byte, x ^ u) for byte in data]


def test_characters_beyond_ascii_are_no_digits_of_a_vault_share():
    data = os.urandom(32)
    lines = split(data, 2, 2, *VAULT)
    assert combine([f"Key:\xa0\xa0{line[:8]}\xa0\xa0{line[8:]}" for line in lines],
                   *VAULT).stdout == data
    assert "line 2" in combine([lines[0], "\xe9" + lines[1][2:]], *VAULT, status=1).stderr


def test_vault_shares_are_read_as_vault_prints_them():
    data = os.urandom(32)
    lines = split(data, 3, 5, *VAULT)
    printed = [f"Unseal Key {i + 1}: {line}\r" for i, line in enumerate(lines)]
    result = combine(printed[:3], *VAULT)
    assert result.stdout == data and "cannot be checked" in result.stderr
    assert combine([base64.b64decode(line).hex() for line in lines], *VAULT, "-t3").stdout == data
    lines[3] = split(data, 3, 5, *VAULT)[3]
    assert "line 4 disagrees" in combine(lines, *VAULT, "-t3", status=1).stderr
    assert "line 2" in combine([lines[0], "not base64!"], *VAULT, status=1).stderr
    assert not combine(lines[:3], status=3).stdout
