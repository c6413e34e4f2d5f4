"""A home with many epochs: what an epoch costs it, and that it keeps and erases the right keys."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from faults import Faults
from histories import SECOND, History, apply_counting
from homes import bundle, contents, flipped, held_key, keyring

MOST = 65536
SOME = 300


@pytest.fixture
def ann(server):
    return server.group("ann")[0]


def holds(member, history, epoch):
    result = member("key", "fleet", "--offline", "--json", "--epoch", epoch, status=None)
    assert result.status in (0, 3), result.stderr
    assert result.status == 3 or result.json["key"] == history.application_key(epoch)
    return result.status == 0


def stored(member):
    return b"".join(contents(member).values())


def archive(member):
    (path,) = member.home.glob("*.epochs.*")
    return path


def spread(member, count=SOME, **options):
    history = History(member, count, **options)
    member("apply", stdin=history.broadcast())
    assert archive(member)
    return history


def test_an_epoch_costs_little_at_the_limit_and_erases_the_oldest(server, ann):
    for _ in range(3):
        server("rekey", "fleet", "--new-generation")
        ann("sync")
    history = spread(ann, MOST)
    assert all(apply_counting(ann, history.broadcast()) < 8192 for _ in range(3))
    everything = stored(ann)
    for epoch in 1, 4, 5, 6, MOST // 3, MOST - 12, MOST - 11, MOST + 4:
        assert holds(ann, history, epoch) == (history.key(epoch) in everything) == (epoch > 4)


def test_expired_keys_leave_every_file_and_the_archive_stays_in_proportion(ann):
    history = spread(ann, 1200, retain=1200 * SECOND,
                     expiries=[(99, 50), (1099, 600), (2289, 1200)])
    for newest, files in (1300, 1), (2300, 1), (3490, 0):
        ann("apply", stdin=history.broadcast(newest))
        oldest, everything = min(newest - 1201, 2300), stored(ann)
        assert holds(ann, history, oldest if oldest < 1201 else 1300)
        assert not any(history.key(epoch) in everything for epoch in range(1, min(oldest, 1202)))
        assert len(list(ann.home.glob("*.epochs.*"))) == files
        assert newest < 2300 or len(everything) < 60000
    assert sorted(contents(ann)) == [keyring(ann).name, "identity"]


def test_late_epochs_find_their_place_and_no_held_key_is_replaced(ann):
    missed = range(100, 140)
    history = spread(ann, missed=missed)
    assert not holds(ann, history, 100)
    assert apply_counting(ann, history.broadcast(100)) < 8192 and holds(ann, history, 100)
    ann("apply", stdin=history.broadcast())
    ann("apply", stdin=b"".join(history.broadcast(epoch) for epoch in missed[2:]))
    assert [holds(ann, history, epoch) for epoch in (99, 100, 101, 102, 139, 140)] == [
        True, True, False, True, True, True]
    assert keyring(ann).stat().st_size < 8192
    before = contents(ann)
    ann("apply", stdin=history.broadcast(50, os.urandom(32)), status=1)
    assert contents(ann) == before


@pytest.mark.parametrize("mode", ["crash", "full"])
@pytest.mark.parametrize("change", ["migration", "epoch"])
def test_a_fault_at_any_step_loses_no_key_and_keeps_no_expired_one(ann, tmp_path, mode, change):
    make, expiry = (spread, (12, 1)) if change == "epoch" else (History, (11, 0))
    history = make(ann, SOME, retain=(SOME - 10) * SECOND, expiries=[expiry])
    before, broadcast = history.newest, history.broadcast()
    faults, saved = Faults(tmp_path / "faults"), shutil.copytree(ann.home, tmp_path / "saved")
    faults.arm()
    ann("apply", stdin=broadcast, env=faults.env)
    for step in range(len(faults.disarm())):
        shutil.rmtree(ann.home)
        shutil.copytree(saved, ann.home)
        faults.arm(mode, step)
        ann("apply", stdin=broadcast, env=faults.env, status=None)
        faults.disarm()
        assert held_key(ann)[0] in (before, before + 1)
        ann("apply", stdin=history.broadcast(before + 2))
        oldest = before + 2 - (SOME - 10) - 1
        assert all(holds(ann, history, epoch) for epoch in (oldest, before - 15, before))
        files = b"".join(data for name, data in contents(ann).items() if name[0] != ".")
        assert [epoch for epoch in range(1, before + 1) if history.key(epoch) in files] == list(
            range(oldest, before + 1))


def test_readers_find_old_keys_while_a_writer_erases_and_rewrites(ann):
    history = spread(ann, retain=SOME * SECOND, missed=range(200, 220, 2),
                     expiries=[(epoch, epoch) for epoch in range(4, 21, 4)])

    def write():
        for epoch in range(200, 220, 2):
            ann("apply", stdin=history.broadcast(epoch) + history.broadcast())
            ann("apply", stdin=history.broadcast())

    with ThreadPoolExecutor(1) as pool:
        writer = pool.submit(write)
        while not writer.done():
            assert holds(ann, history, 30) and holds(ann, history, SOME - 10)
        writer.result()


def test_damage_to_the_archive_costs_only_the_damaged_epoch(ann):
    history = spread(ann)
    good, middle = archive(ann).read_bytes(), 143
    archive(ann).write_bytes(flipped(good, good.index(history.key(middle))))
    assert [holds(ann, history, middle + step) for step in (-1, 0, 1)] == [True, False, True]
    ann("apply", stdin=history.broadcast(middle) + history.broadcast())
    assert holds(ann, history, middle)
    archive(ann).write_bytes(good[:len(good) // 2])
    assert holds(ann, history, 100) and not holds(ann, history, 200)
    archive(ann).write_bytes(good[:4] + b"\2" + good[5:])
    before = contents(ann)
    refusal = ann("apply", stdin=history.broadcast(), status=1).stderr
    assert str(archive(ann)) in refusal and "upgrade" in refusal and contents(ann) == before
    archive(ann).unlink()
    ann("apply", stdin=history.broadcast())
    assert held_key(ann)[0] == history.newest


def test_a_file_of_keys_that_was_moved_away_is_no_damage(server):
    (ann,) = server.group("ann", options=("--capacity", 100000, "--resilience", 16, "--no-reserve"))
    spread(ann)
    max(ann.home.glob("*.keys-*"), key=os.path.getsize).unlink()
    assert [row["group"] for row in ann("groups", "--json").json] == ["fleet"]


@pytest.fixture
def veteran(server, ann):
    """A home that a real server took through many epochs, and an early message of each kind."""
    messages = [ann("encrypt", "fleet", stdin="early").stdout,
                server("send", "fleet", "--to", "ann", stdin="early").stdout]
    server("rekey", "fleet", "--new-generation")
    ann("sync")
    broadcasts = []
    for _ in range(260):
        server("rekey", "fleet")
        broadcasts.append(server.broadcast())
    ann("apply", stdin=b"".join(broadcasts))
    assert archive(ann) and list(ann.home.glob("*.keys-*"))
    return messages


def test_a_home_is_shared_with_the_release(server, ann, veteran, release, tmp_path):
    old = ann.using(release)
    saved = shutil.copytree(ann.home, tmp_path / "saved")

    def reads_all(member):
        return all(member("decrypt", "--offline", stdin=message, status=None).stdout == b"early"
                   for message in veteran)

    assert reads_all(ann) and not reads_all(old) and held_key(old) == held_key(ann)
    for member in old, ann:
        server("rekey", "fleet")
        member("apply", stdin=server.broadcast())
        assert held_key(old) == held_key(ann) and held_key(ann)[0] == server.show()["epoch"]
        assert reads_all(ann)
    assert reads_all(old) and sorted(contents(ann)) == [keyring(ann).name, "identity"]

    shutil.copytree(saved, ann.home, dirs_exist_ok=True)
    assert old("decrypt", stdin=veteran[0]).text == "early"
    for member in old, ann:
        shutil.copytree(saved, ann.home, dirs_exist_ok=True)
        member("forget", "fleet", "--force")
        assert list(contents(ann)) == ["identity"]

    shutil.copytree(saved, ann.home, dirs_exist_ok=True)
    path = max(ann.home.glob("*.keys-*"), key=os.path.getsize)
    path.write_bytes(flipped(path.read_bytes(), 100))
    assert str(path) in ann("sync", status=1).stderr
    path.unlink()
    keyring(ann).unlink()
    ann("join", stdin=bundle(server, ann))
    assert ann("decrypt", "--offline", stdin=veteran[0]).text == "early"
