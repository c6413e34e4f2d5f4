"""Runs "A stolen server" of docs/guides/recovery.md, as it stands on the page."""

import shutil

from homes import Watcher, enrol, held_key
from thefts import backup, create_key, steal


def test_the_drill(servers, shell, tmp_path):
    server, successor = servers().start(), servers()
    ann, planted = server.group("ann", "planted")
    listener = enrol(server, "listener")
    for number, share in enumerate(create_key(server)[:3], 1):
        (tmp_path / f"share-{number}.txt").write_text(share)
    listener("apply", stdin=server.broadcast())
    archive = ann("encrypt", "fleet", stdin=b"archive").stdout
    shutil.copy(backup(server), tmp_path / "keycast.backup")
    shutil.copy(server.state / "master.key", tmp_path / "master.key")
    recent = server.join("recent")
    (tmp_path / "members.csv").write_text(
        "".join(f"{member.name},{member('id').text}\n" for member in (ann, listener, recent)))

    with Watcher(ann) as watcher:
        thief = steal(server, servers())
        successor.port = server.port
        shell.follow("theft-restore", KEYCAST_STATE=str(successor.state))
        successor.start()
        shell.follow("theft-take-over", KEYCAST_STATE=str(successor.state))
        watcher.reaches(successor.show()["epoch"])
    listener("apply", tmp_path / "fleet.broadcast")
    assert ann.key() == recent.key() == held_key(listener)
    planted("sync", status=3)
    assert listener("decrypt", "--offline", stdin=archive).stdout == b"archive"
    successor("restore", "--check", tmp_path / "after.backup")
    assert thief("restore", "--check", tmp_path / "after.backup", status=None).status != 0
