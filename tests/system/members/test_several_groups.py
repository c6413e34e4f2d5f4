"""A home with several groups tells them apart."""

from fleet import wait_until
from homes import Watcher, lines


def test_decrypt_requires_and_reports_the_group(server):
    (ann,) = server.group("ann")
    server.group("ann", name="other")
    other = server.show("other")["id"]
    for message in (ann("encrypt", "other", stdin="x").stdout,
                    server("send", "other", "--to", "ann", stdin="x").stdout):
        refusal = ann("decrypt", "--group", "fleet", stdin=message, status=3)
        assert not refusal.stdout and "'other'" in refusal.stderr and "'fleet'" in refusal.stderr
        assert not ann("decrypt", "--group", "unknown", stdin=message, status=1).stdout
        for name in "other", other:
            assert ann("decrypt", "--group", name, stdin=message).text == "x"
        opened = ann("decrypt", "--verbose", stdin=message)
        assert opened.text == "x" and f"group 'other' (id {other})" in opened.stderr


def test_sync_and_watch_name_the_group_that_is_gone(server):
    for name in "one", "two", "three":
        (ann,) = server.group("ann", name=name)
    server("group", "delete", "two")
    result = ann("sync", status=3)
    assert "group 'two'" in result.stderr and len(result.stderr.splitlines()) == 1
    assert [line.split()[0] for line in result.text.splitlines()] == ["one", "three"]
    assert "group 'two'" in ann("watch", "two", status=3).stderr


def test_watch_takes_up_groups_that_are_joined_while_it_runs(server, tmp_path):
    (ann,) = server.group("ann")
    log = tmp_path / "log"
    with Watcher(ann, "--exec", f'echo "$KEYCAST_GROUP $(cat)" >> {log}',
                 "--on-revoke", f'echo "$KEYCAST_GROUP out" >> {log}') as watcher, \
            Watcher(ann, "fleet") as single:

        def installs():
            expected = f"late {ann.key('late')[1]}"
            wait_until(lambda: expected in lines(log), "the key of the later group")

        server.group("ann", name="late")
        installs()
        server("revoke", "late", "ann")
        wait_until(lambda: "late out" in lines(log), "the revocation")
        server.join("ann", "late")
        installs()
        server("rekey", "late")
        watcher.reaches(server.show("late")["epoch"], "late")
    assert lines(log).count("late out") == 1 and single.epochs("late") == []
