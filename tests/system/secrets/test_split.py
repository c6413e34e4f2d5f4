"""`secret split`, `combine` and `check` in Keycast's own format."""

import os
import random
import resource
import shutil
import signal
import subprocess
import textwrap
from pathlib import Path

import pytest

from programs import SANITIZERS, program
from sharing import at_terminal, combine, forge, mistype, secret, split

PASSWORD = b"correct horse battery staple"
MEGABYTE = 1 << 20


@pytest.fixture(scope="module")
def shares():
    return split(PASSWORD, 3, 5)


def split_file(tmp_path, size, name="shares"):
    data = os.urandom(size)
    secret("split", "-t2", "-n3", "--out", tmp_path / name, stdin=data)
    return data, sorted((tmp_path / name).iterdir())


def test_a_mistyped_share_is_named_and_the_others_count(shares):
    given = [shares[0], mistype(shares[1]), *shares[2:4]]
    result = combine(given)
    assert result.stdout == PASSWORD
    assert "line 2" in result.stderr and "character 101" in result.stderr
    short = combine(given[:3], status=3)
    assert not short.stdout and "line 2" in short.stderr


def test_a_prompt_names_a_slip_at_once_and_echoes_nothing(shares):
    typed = [shares[0], mistype(shares[1]), shares[0], split(PASSWORD, 3, 5)[1], *shares[3:]]
    status, output, shown = at_terminal(["secret", "combine"], typed)
    assert (status, output) == (0, PASSWORD)
    assert shown.count("Share 2 of 3") == 4 and "kcs1" not in shown
    assert shown.index("mistyped") < shown.index("twice") < shown.index("different split")


def test_a_typed_secret_is_asked_for_twice():
    command = ["secret", "split", "-t2", "-n2"]
    status, output, shown = at_terminal(command, ["hunter2", "hunter2"])
    assert status == 0 and "hunter2" not in shown
    assert secret("combine", stdin=output).stdout == b"hunter2"
    assert at_terminal(command, ["hunter2", "hunter3"])[:2] == (1, b"")


def test_too_few_mixed_and_repeated_shares_are_told_apart(shares):
    other = split(PASSWORD, 3, 5)
    for given, words in [([], "too few"), (shares[:2], "too few"),
                         ([*shares[:2], other[2]], "different splits"),
                         ([*shares[:2], shares[0]], "given twice")]:
        result = combine(given, status=3)
        assert not result.stdout and words in result.stderr


def test_a_whole_split_among_strays_must_be_chosen_by_its_id(shares):
    given = [*split(b"a forger's", 2, 2), *shares[:3]]
    refused = combine(given, status=1)
    assert not refused.stdout and "(3 given, 3 needed)" in refused.stderr
    split_id = secret("check", "--json", stdin=shares[0]).json["split"]
    result = combine(given, "--split", split_id)
    assert result.stdout == PASSWORD and "line 1" in result.stderr and "line 2" in result.stderr


def test_any_count_from_the_threshold_up_works(shares):
    for count in (3, 4, 5):
        result = combine(random.sample(shares, count))
        assert (result.stdout, result.stderr) == (PASSWORD, "")


@pytest.mark.parametrize("form", ["keycast", "gfshare", "vault"])
def test_odd_secrets_come_back_the_same(tmp_path, form):
    for number, data in enumerate([b"", bytes(32), b"\0key", b"one\r\ntwo\n\n", b"\xef\xbb\xbf "]):
        out = tmp_path / str(number)
        secret("split", "-t2", "-n3", "--format", form, "--out", out, stdin=data)
        assert secret("combine", "--format", form, *sorted(out.iterdir())[1:]).stdout == data


@pytest.mark.parametrize("form", ["keycast", "gfshare", "vault"])
def test_impossible_terms_write_nothing(tmp_path, form):
    for threshold, holders in [(4, 3), (1, 3), (0, 3), (2, 0), (-1, 3), (2, 1 << 32)]:
        result = secret("split", "-t", threshold, "-n", holders, "--format", form, "--out",
                        tmp_path / "out", stdin=PASSWORD, status=2)
        assert not result.stdout and not (tmp_path / "out").exists()


@pytest.mark.parametrize("size", [30, 5000])
def test_a_file_that_is_cut_short_is_named(tmp_path, size):
    data, (first, second, third) = split_file(tmp_path, size)
    whole = first.read_bytes()
    for length in (0, 3, 5, 7, 20, 100, 171, len(whole) // 2, len(whole) - 2):
        first.write_bytes(whole[:length])
        result = secret("combine", first, second, third)
        assert result.stdout == data and str(first) in result.stderr
        assert str(first) in secret("check", first, status=1).stderr


@pytest.mark.parametrize("paste", [
    lambda text: text.upper().encode(),
    lambda text: ("\ufeff  " + text.replace("\n", " \t\r\n\r\n  ")).encode(),
    lambda text: text.encode("utf-16"),
    lambda text: "\n".join(textwrap.wrap(text, 70, initial_indent="> ",
                                         subsequent_indent="> ")).encode(),
    lambda text: " ".join(text[i:i + 4] for i in range(0, len(text), 4)).encode(),
    lambda text: text.replace("0", "O").replace("1", "l").replace("-", "\u2013").encode(),
    lambda text: ("# Keep it safe\n" + text.replace("kcs1", "Your share: kcs1")).encode(),
], ids=["capitals", "blanks", "utf-16", "quoted", "grouped", "look-alikes", "labelled"])
def test_pasted_shares_work(shares, paste):
    result = secret("combine", stdin=paste("\n".join(shares[:3])))
    assert (result.stdout, result.stderr) == (PASSWORD, "")


@pytest.mark.parametrize("threshold", [3, 40])
def test_a_forged_share_is_named_and_gives_no_wrong_secret(threshold):
    lines = split(PASSWORD, threshold, threshold + 1)
    for place in (0, 2):
        given = [forge(line) if i == place else line for i, line in enumerate(lines)]
        for count, status, output in [(threshold, 3, b""), (threshold + 1, 0, PASSWORD)]:
            result = combine(given[:count], status=status)
            assert result.stdout == output
            assert f"line {place + 1}: " in result.stderr and "forged" in result.stderr


@pytest.mark.parametrize("threshold, holders, flags, field, expanded", [
    (3, 1000, ["--base", 255], "GF(2^8)", True),
    (100, 1000, [], "GF(2^16)", False),
    (3, 20, ["--base", 5], "GF(2^8)", True),
])
def test_large_and_expanded_splits(threshold, holders, flags, field, expanded):
    lines = split(PASSWORD, threshold, holders, *flags)
    assert len(set(lines)) == holders
    picked = random.sample(lines, threshold)
    assert combine(picked).stdout == PASSWORD
    combine(picked[1:], status=3)
    report = secret("check", "--json", stdin=lines[-1]).json
    assert (report["field"], "family" in report) == (field, expanded)
    assert not flags or report["family"]["symbols"] <= flags[1]


def test_shares_that_were_once_written_still_combine():
    splits = (Path(__file__).parent / "data/shares.txt").read_text().split("\n\n")[1:]
    assert [secret("combine", stdin=text).stdout for text in splits] == [b"pinned\n"] * 3


def test_check_describes_shares_and_reveals_nothing(shares):
    result = secret("check", "--json", stdin="\n".join(shares[1:4]))
    report = result.json
    assert (report["ok"], report["enough"], report["threshold"]) == (True, True, 3)
    assert [share["holder"] for share in report["shares"]] == [2, 3, 4]
    assert PASSWORD not in result.stdout
    report = secret("check", "--json", stdin=shares[0] + "\n" + forge(shares[1]), status=1).json
    assert [share["ok"] for share in report["shares"]] == [True, False]


def test_a_share_in_an_argument_and_a_newer_share_are_refused(shares):
    assert shares[0] not in secret("combine", shares[0], status=2).stderr
    assert "upgrade" in secret("check", stdin="kcs2" + shares[0][4:], status=1).stderr


@pytest.mark.parametrize("size", [4096, 4097, MEGABYTE - 1, MEGABYTE, 2 * MEGABYTE + 1])
def test_files_of_every_size_come_back(tmp_path, size):
    data, files = split_file(tmp_path, size)
    secret("combine", *files[1:], "-o", tmp_path / "back")
    assert (tmp_path / "back").read_bytes() == data
    assert {path.stat().st_mode & 0o777 for path in [*files, tmp_path / "back"]} == {0o600}
    assert data[:16] not in files[0].read_bytes()


def test_a_damaged_copy_of_a_long_secret_is_named_and_never_written(tmp_path):
    data, files = split_file(tmp_path, 2 * MEGABYTE)

    def damage(path):
        contents = bytearray(path.read_bytes())
        contents[MEGABYTE + 5000] ^= 1
        path.write_bytes(contents)

    damage(files[0])
    result = secret("combine", *files[:2])
    assert result.stdout == data and str(files[0]) in result.stderr
    damage(files[1])
    assert secret("combine", *files[:2], status=1).stdout == data[:MEGABYTE]
    secret("combine", *files[:2], "-o", tmp_path / "back", status=1)
    assert not (tmp_path / "back").exists()


def test_a_long_secret_cannot_lose_its_last_chunk(tmp_path):
    _, files = split_file(tmp_path, MEGABYTE + 10)
    for path in files:
        path.write_bytes(path.read_bytes()[:-74])
    assert "cut short" in secret("combine", *files, status=1).stderr


@pytest.mark.skipif(SANITIZERS, reason="the sanitizers need more address space")
@pytest.mark.parametrize("form", ["keycast", "gfshare"])
def test_memory_does_not_grow_with_the_secret(tmp_path, form):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (24 * MEGABYTE, 24 * MEGABYTE))

    data, out = bytes(32 * MEGABYTE), tmp_path / "out"
    secret("split", "-t2", "-n2", "--format", form, "--out", out, stdin=data, preexec_fn=limit)
    assert secret("combine", "--format", form, *out.iterdir(), preexec_fn=limit).stdout == data
    shutil.rmtree(out)


def test_a_split_replaces_nothing_and_leaves_nothing_if_it_fails(tmp_path):
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    _, files = split_file(tmp_path, 30)
    before = [path.read_bytes() for path in files]
    secret("split", "-t2", "-n3", "--out", tmp_path / "shares", stdin=PASSWORD, status=1)
    assert [path.read_bytes() for path in files] == before
    for size in (30, 5000):
        secret("split", "-t2", "-n3", "--out", tmp_path / "full", stdin=bytes(size), status=1,
               preexec_fn=limit)
        assert not list((tmp_path / "full").iterdir())


@pytest.mark.skipif(SANITIZERS or not shutil.which("valgrind"),
                    reason="needs valgrind and a build without sanitizers")
def test_no_branch_or_address_depends_on_a_secret():
    tool = program("tests/tools/share_secrets")
    if not tool.exists() or subprocess.run([tool], capture_output=True).returncode == 77:
        pytest.skip("needs `make check` and valgrind's headers")
    command = ["valgrind", "-q", "--error-exitcode=9", tool]
    checked = subprocess.run(command, capture_output=True, text=True)
    assert checked.returncode == 0 and "portable" in checked.stdout, checked.stderr
    assert subprocess.run([*command, "leak"], capture_output=True).returncode == 9


def test_a_long_text_that_holds_no_shares_is_refused_in_one_line():
    complaint = secret("combine", stdin="x\n" * 100001, status=1).stderr
    assert "more than 100000 lines" in complaint and complaint.count("\n") == 1
