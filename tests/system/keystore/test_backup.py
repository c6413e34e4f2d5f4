"""backup, restore and group confirm."""

import os
import shutil
import signal
import subprocess

import pytest

from fleet import wait_until
from homes import HOUR, clock, enrol
from keystores import contents, query, refusal, member_list, sql
from programs import CURRENT, environment, program


@pytest.fixture
def backup(tmp_path):
    return tmp_path / "keycast.backup"


def restore(server, backup, *flags):
    server.stop()
    report = server("restore", backup, "--json", *flags).json
    server.start()
    return report


@pytest.mark.parametrize("options", [(), ("--scheme", "subset-difference"), ("--peers",)])
def test_nothing_is_reused_and_no_revocation_is_undone_silently(server, backup, options):
    ann, bob, cy = server.group("ann", "bob", "cy", options=options)
    ticket = server("invite", "fleet", "dee").stdout
    old_message = ann("encrypt", "fleet", stdin="before").stdout
    server("backup", backup)
    dee = server.member("dee")
    dee("join", stdin=ticket)
    server("revoke", "fleet", "bob")
    server("rekey", "fleet", "--new-generation")
    lost, lost_key = server.show(), ann.key()

    server.stop()
    (server.state / "keystore.db").unlink()
    assert restore(server, backup)["held_groups"] == 1
    held = server.show()
    assert held["held"] and server("status", "--json").json["held_groups"] == 1
    assert held["epoch"] > lost["epoch"] and held["generation"] > lost["generation"]
    for member in ann, bob, dee:
        assert "group confirm" in member("sync", status=4).stderr
    server("broadcast", "fleet", status=4)
    server("bundle", "fleet", "bob", status=4)
    asked = server("group", "confirm", "fleet", "--json", status=1)
    assert [row["name"] for row in asked.json] == ["ann", "bob", "cy"] and "--yes" in asked.stderr
    assert server.show()["held"]

    done = server("group", "confirm", "fleet", "--from", "-", "--json", stdin="ann\ncy\n").json
    assert done["revoked"] == 1 and held["epoch"] < done["epoch"] < 2**53
    broadcast = server.broadcast()
    cy("apply", stdin=broadcast)
    assert cy.key("fleet", "--offline") == ann.key() != lost_key
    assert ann.key()[0] == done["epoch"]
    for member in bob, dee:
        member("apply", stdin=broadcast, status=3)
        member("sync", status=3)
    server.member("eve")("join", stdin=ticket, status=3)
    assert server.join("dee").key() == ann.key() == cy.key()
    assert cy("decrypt", stdin=old_message).stdout == b"before"
    if "--peers" in options:
        assert ann("pair", "fleet", "dee").text == dee("pair", "fleet", "ann").text
    assert "not held" in server("group", "confirm", "fleet", "--yes", status=1).stderr


def test_a_second_restore_passes_the_first(server, backup):
    (ann,) = server.group("ann")
    server("backup", backup)
    reached = {"epoch": 0, "generation": 0}
    for _ in range(2):
        restore(server, backup)
        held = server.show()
        assert held["epoch"] > reached["epoch"] and held["generation"] > reached["generation"]
        server("group", "confirm", "fleet", "--yes")
        server("rekey", "fleet", "--new-generation")
        reached = server.show()
        assert ann.key()[0] == reached["epoch"]
    assert len(list(server.state.glob("replaced-*/keystore.db"))) == 2


def test_a_watcher_follows_a_restore(server, backup, tmp_path):
    (ann,) = server.group("ann")
    server("backup", backup)
    lines = tmp_path / "lines"
    with lines.open("wb") as out:
        watcher = ann.spawn("watch", "fleet", stdout=out, stderr=subprocess.DEVNULL)
    try:
        wait_until(lines.read_text, "the first line")
        restore(server, backup)
        server("revoke", "fleet", "--all-but", "ann")
        epoch = server("group", "confirm", "fleet", "--yes", "--json").json["epoch"]
        wait_until(lambda: str(epoch) in lines.read_text(), "the new epoch")
    finally:
        watcher.terminate()
        watcher.wait()


def test_confirm_takes_its_own_list_back_and_minds_keys(server, backup):
    names = ["a,b", 'c"d', "name", "é f", "stolen"]
    server.group()
    server("member", "add", "fleet", "--from", "-",
           stdin="name,public_key\n" + member_list('"' + n.replace('"', '""') + '"' for n in names))
    server("backup", backup)
    restore(server, backup)
    rows = server("group", "confirm", "fleet", status=1).text.split("\n")
    added = member_list(["stolen", "later", "later"]).replace(",", "\t").split("\n")
    edited = "\n".join([*rows[:-1], "renamed\t" + rows[2].split("\t")[1], *added])
    said = server("group", "confirm", "fleet", "--roster", "-", stdin=edited, status=1).stderr
    assert "'later' has another public key" in said and "'renamed' has the public key" in said
    assert server.show()["held"] and list(server.members()) == names
    server("group", "confirm", "fleet", "--roster", "-", "--yes", stdin=edited)
    assert list(server.members()) == [*names, "later"]
    assert server.members()["stolen"]["public_key"] == added[0].split("\t")[1]
    assert list(server.members("fleet", "--revoked")) == ["stolen"]


@pytest.mark.parametrize("old", [False, True])
def test_later_revocations_stay_and_later_members_carry_on(servers, backup, release, old):
    server = (servers(release) if old else servers()).start()
    ann, bob = server.group("ann", "bob")
    server("backup", backup)
    dee, thief = server.join("dee"), server.join("thief")
    roster = "".join(f"{name},{row['public_key']}\n" for name, row in server.members().items())
    server("revoke", "fleet", "bob", "thief")
    server.kill()
    server.build = CURRENT

    report = restore(server, backup)
    assert report["replaced_read"] and report["revoked"] == 1 and list(server.members()) == ["ann"]
    said = server("group", "confirm", "fleet", "--roster", "-", stdin=roster, status=1).stderr
    assert said.count("was revoked") == 2
    server("group", "confirm", "fleet", "--roster", "-", "--yes", stdin=roster)
    assert dee.key() == ann.key() and dee.key()[0] == server.show()["epoch"]
    for gone in bob, thief:
        gone("sync", status=3)
        gone("apply", stdin=server.broadcast(), status=3)
    server("audit", "--check")


@pytest.mark.parametrize("readable", [False, True])
def test_a_later_backup_locks_out_nobody_that_a_roster_admitted(server, backup, release, readable):
    """Only the replaced keystore can speak for a member of 1.0, or one that never connects."""
    (ann,) = server.group("ann")
    server("backup", backup)
    dee, old = server.join("dee"), server.join("old", build=release)
    meter = enrol(server, "meter")
    server("rekey", "fleet")
    unseen = server.show()["epoch"]
    server("rekey", "fleet")
    roster = "".join(f"{name},{row['public_key']}\n" for name, row in server.members().items())
    server("backup", later := backup.with_name("later"))
    restore(server, backup)
    server("group", "confirm", "fleet", "--roster", "-", stdin=roster)
    meter("apply", stdin=server("bundle", "fleet", "meter").stdout)
    assert dee.key() == old.key() == meter.key("fleet", "--offline")

    server.stop()
    if not readable:
        (server.state / "keystore.db").unlink()
    assert ("3 of its members" in server("restore", later).stderr) == readable
    server.start()("group", "confirm", "fleet", "--roster", "-", stdin=roster)
    dee("sync")
    server.kill()
    server.start()("rekey", "fleet")
    dee("apply", stdin=server.broadcast())
    assert dee.key("fleet", "--offline") == ann.key()
    line = dee("encrypt", "fleet", "--lines", "--sign", stdin="4.2 bar\n").stdout
    assert ann("decrypt", "--group", "fleet", "--lines", "--signed", stdin=line).text == "4.2 bar"
    ann("key", "fleet", "--epoch", unseen)
    if not readable:
        assert "earlier membership" in old("sync", status=1).stderr
        old = old.using(CURRENT)
        meter("sync")
    old("sync")
    meter("apply", stdin=server("bundle", "fleet", "meter").stdout)
    assert old.key() == meter.key("fleet", "--offline") == ann.key()
    entries = server("audit", "--action", "readmit", "--json").json
    assert sorted(name for entry in entries for name in entry["names"]) == ["dee", "meter", "old"]


def test_a_share_that_the_replaced_keystore_gave_out_is_given_again(server, backup):
    ann, bob = server.group("ann", "bob")
    server("secret", "deal", "fleet", "code", "-t2", stdin="1234")
    server("backup", backup)
    dee = server.join("dee")
    given = [member("secret", "share", "fleet", "code").text for member in (ann, dee)]
    roster = "".join(f"{name},{row['public_key']}\n" for name, row in server.members().items())
    restore(server, backup)
    server("group", "confirm", "fleet", "--roster", "-", stdin=roster)
    assert [member("secret", "share", "fleet", "code").text for member in (ann, dee)] == given
    assert "redeal" in bob("secret", "share", "fleet", "code", status=1).stderr


def test_a_restore_passes_a_replaced_keystore_whose_clock_ran_ahead(server, backup):
    (ann,) = server.group("ann")
    server("backup", backup)
    server.stop()
    server("restore", backup, env=clock(100 * 24 * HOUR))
    server.start()("group", "confirm", "fleet", "--yes")
    ahead, _ = ann.key()
    restore(server, backup, "--trust-clock")
    server("group", "confirm", "fleet", "--yes")
    assert ann.key()[0] > ahead


@pytest.mark.parametrize("fast", [0, 100 * 24 * HOUR], ids=["dated-right", "dated-ahead"])
def test_no_epoch_is_made_twice_after_a_restore_under_a_fast_clock(server, backup, release, fast):
    """The member has no proof to show, so nothing else would mend a number that came again."""
    (ann,) = server.group("ann", build=release)

    def serve_from(path, env=None):
        server.stop()
        (server.state / "keystore.db").unlink()
        server("restore", path, "--trust-clock", env=env)
        server.start(env=env if fast else None)("group", "confirm", "fleet", "--yes")
        return ann.key()[0]

    server("backup", backup)
    epochs = [serve_from(backup, clock(100 * 24 * HOUR))]
    server("backup", backup)
    epochs += [serve_from(backup), serve_from(backup)]
    if not fast:
        server("backup", later := backup.with_name("later"))
        epochs += [serve_from(later), serve_from(backup)]
    assert epochs == sorted(set(epochs))


def test_a_replaced_keystore_that_is_forged_is_not_believed(server, backup):
    server.group("ann", "bob")
    server("backup", backup)
    server("revoke", "fleet", "bob")
    server.stop()
    sql(server, "UPDATE revoked_identities SET identity = (SELECT identity FROM members)")
    done = server("restore", backup, "--json")
    assert "cannot be read" in done.stderr and not done.json["replaced_read"]
    assert list(server.start().members()) == ["ann", "bob"]


def test_a_backup_is_private_and_replaces_only_a_backup(server, backup):
    server.group("a-telling-name")
    server("backup", backup, umask=0)
    first = backup.read_bytes()
    assert backup.stat().st_mode & 0o777 == 0o600 and b"a-telling-name" not in first
    server("backup", backup)
    assert backup.read_bytes() != first
    key = server.state / "master.key"
    before = key.read_bytes()
    assert "not a backup" in server("backup", key, status=1).stderr
    assert key.read_bytes() == before and not list(server.state.glob("*snapshot*"))
    piped = server("backup", "-").stdout
    assert server("restore", "-", "--check", "--json", stdin=piped).json["restored"] is False


def test_a_stalled_backup_holds_up_nothing_and_shows_one_moment(server, backup):
    (ann,) = server.group("ann")
    server("member", "add", "fleet", "--from", "-",
           stdin=member_list(f"{'m' * 100}{i}" for i in range(30000)))
    with subprocess.Popen([program("keycast"), "--state", server.state, "backup", "-"],
                          stdout=subprocess.PIPE, env=environment()) as copier:
        start = copier.stdout.read(5)
        server("revoke", "fleet", "ann")
        server("group", "create", "other")
        assert copier.poll() is None
        backup.write_bytes(start + copier.stdout.read())
    assert copier.returncode == 0
    with subprocess.Popen([program("keycast"), "--state", server.state, "backup", "-"],
                          stdout=subprocess.PIPE, env=environment()) as abandoned:
        abandoned.stdout.read(5)
        abandoned.send_signal(signal.SIGKILL)
    report = restore(server, backup)
    assert (report["held_groups"], report["revoked"]) == (1, 1)  # the backup still had ann
    assert server.show()["members"] == 30000


def test_restore_onto_a_new_machine(servers, backup, tmp_path):
    old = servers().start()
    (ann,) = old.group("ann")
    old("backup", backup)
    old.stop()
    key = shutil.move(old.state / "master.key", tmp_path / "safe.key")
    shutil.rmtree(old.state)
    assert "--master-key" in old("restore", backup, status=1).stderr
    assert not old.state.exists()
    done = old("restore", backup, "--master-key", key, "--json", umask=0)
    assert done.json["replaced"] is None and "--master-key" in done.stderr
    assert [path.stat().st_mode & 0o777 for path in (old.state, *old.state.iterdir())] == [
        0o700, 0o600]
    old.start("--master-key", key)("group", "confirm", "fleet", "--yes")
    assert ann.key()[0] == old.show()["epoch"]


def test_restore_keeps_a_damaged_keystore_and_its_log(server, backup):
    (ann,) = server.group("ann")
    server("backup", backup)
    server.kill()
    os.truncate(server.state / "keystore.db", 0)
    before = contents(server.state)
    assert "keystore.db is damaged" in refusal(server)
    kept = restore(server, backup)["replaced"]
    assert contents(server.state / kept) == before != {}
    server("group", "confirm", "fleet", "--yes")
    ann("sync")


def test_restore_checks_first_and_then_changes_nothing(servers, backup, tmp_path):
    server, other = servers().start(), servers().start()
    server.group("ann")
    server("backup", backup)
    assert "stop it" in server("restore", backup, status=1).stderr
    server.stop()
    before, good = contents(server.state), backup.read_bytes()

    def flipped(at):
        return good[:at] + bytes([good[at] ^ 1]) + good[at + 1:]

    bad = tmp_path / "bad"
    for data, cause in [(b"", "not a Keycast backup"), (before["keystore.db"], "not a Keycast"),
                        (good[:4] + b"\2" + good[5:], "newer"), (good + b"\0", "damaged"),
                        *((good[:size], "cut short") for size in (9, 40, 70, 81 + 65553, -1)),
                        *((flipped(at), "damaged") for at in (8, 15, 21, 60, 5000, len(good) - 1))]:
        bad.write_bytes(data)
        said = server("restore", bad, status=1).stderr
        assert cause in said and str(bad) in said
    server("restore", bad, "--check", status=1)
    said = server("restore", backup, "--master-key", other.state / "master.key", status=1).stderr
    assert other("master-key", "show", "--json").json["id"] in said
    assert contents(server.state) == before
    assert sorted(os.listdir(server.state)) == ["keystore.db", "keystore.db-mark", "master.key"]


def test_a_clock_that_went_back_is_refused(server, backup):
    server.group()
    server("backup", backup)
    server.stop()
    keystore = server.state / "keystore.db"
    os.utime(keystore, (keystore.stat().st_mtime + 3600,) * 2)
    assert "clock" in server("restore", backup, status=1).stderr
    restore(server, backup, "--trust-clock")


def test_a_damaged_keystore_does_not_replace_a_good_backup(server, backup):
    server.group("ann", "bob")
    server("revoke", "fleet", "bob")
    server("backup", backup)
    good = backup.read_bytes()
    assert query(server, "SELECT serial FROM removals") == [(1,)]
    sql(server, "UPDATE removals SET serial = 0")
    assert "damaged" in server("backup", backup, status=1).stderr
    assert backup.read_bytes() == good


def test_a_sealed_backup_takes_its_shares_and_stays_sealed(server, backup, tmp_path):
    (ann,) = server.group("ann")
    server("seal", "-t", "2", "-n", "3", "--out", tmp_path / "shares")
    shares = sorted((tmp_path / "shares").iterdir())[:2]
    server("backup", backup)
    assert "seal --replace" in server("master-key", "rotate", "-o", "-", status=1).stderr
    server.stop()
    assert "secret combine" in server("restore", backup, status=1).stderr
    key = server("secret", "combine", *shares).stdout
    assert "unseal" in server("restore", backup, "--master-key", "-", stdin=key).stderr
    server.start()("backup", backup, status=4)
    server("unseal", *shares)
    server("group", "confirm", "fleet", "--yes")
    assert ann.key()[0] == server.show()["epoch"] and not (server.state / "master.key").exists()
