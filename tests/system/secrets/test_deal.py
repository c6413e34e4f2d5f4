"""Secrets that the daemon deals to a group."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from programs import CURRENT
from sharing import combine, secret

CODE = b"the launch code\n"


@pytest.fixture
def members(server):
    joined = server.group("ann", "bob", "cy")
    server("secret", "deal", "fleet", "code", "-t2", stdin=CODE)
    return joined


def share(member, *more, **options):
    return member("secret", "share", "fleet", "code", *more, **options)


def shares(members):
    return [share(member).text for member in members]


def listed(server):
    (deal,) = server("secret", "list", "fleet", "--json").json
    return deal


def states(server):
    rows = server("secret", "holders", "fleet", "code", "--json").json
    return [(row["name"], row["state"]) for row in rows]


def stored_dealers(server):
    with closing(sqlite3.connect(f"file:{server.state}/keystore.db?mode=ro", uri=True)) as db:
        return [row[0] for row in db.execute("SELECT sealed FROM secrets WHERE kind = 7")]


def on_disk(server, data):
    return any(data in path.read_bytes() for path in server.state.iterdir() if path.is_file())


def test_each_member_gets_its_own_share_and_a_late_joiner_changes_none(server, members):
    before = shares(members)
    assert len(set(before)) == 3 and not on_disk(server, CODE)
    assert combine(before[1:]).stdout == CODE
    combine(before[:1], status=3)
    server.kill()
    server.start()
    server("rekey", "fleet", "--new-generation")
    late = share(server.join("dee")).text
    assert shares(members) == before and late not in before
    assert combine([before[0], late]).stdout == CODE
    report = secret("check", "--json", stdin=late).json
    assert report["holders"] > 255 and report["split"] == listed(server)["split"]


def test_only_present_members_of_the_group_get_a_share(server, members):
    (outsider,) = server.group("eve", name="other")
    assert "no secret 'code'" in outsider("secret", "share", "other", "code", status=1).stderr
    server("revoke", "fleet", "bob")
    assert not share(members[1], status=3).stdout
    assert not server("secret", "export", "fleet", "code", "bob", status=1).stdout
    server.stop()
    share(members[0], status=4)


def test_enrolling_again_gives_no_second_share(server, members):
    first = share(members[0]).text
    for name, home in [("ann", "a new machine"), ("another name", "a new machine")]:
        server("revoke", "fleet", "ann")
        again = server.member(home)
        again("join", stdin=server("invite", "fleet", name).stdout)
        assert share(again).text == first
    assert (listed(server)["collected"], listed(server)["revoked"]) == (1, 1)


def test_an_exported_share_opens_only_for_its_member(server, servers, members, tmp_path):
    ann, bob, _ = members
    path = tmp_path / "ann.share"
    server("secret", "export", "fleet", "code", "ann", "-o", path)
    assert states(server)[0] == ("ann", "collected")
    online = share(ann).stdout
    other = servers().start()
    other("group", "create", "fleet")
    other("member", "add", "fleet", "--from", "-", stdin=f"ann,{ann('id').text}\n")
    other("secret", "deal", "fleet", "code", "-t2", stdin=b"an impostor's")
    foreign = other("secret", "export", "fleet", "code", "ann").stdout
    server.stop()
    assert share(ann, path).stdout == online
    assert "another member" in share(bob, path, status=3).stderr
    assert "authority" in share(ann, "-", stdin=foreign, status=1).stderr
    assert "not of 'pin'" in ann("secret", "share", "fleet", "pin", path, status=1).stderr
    assert "cut short" in share(ann, "-", stdin=path.read_bytes()[:-1], status=1).stderr


def test_a_new_deal_leaves_the_revoked_share_out(server, members):
    old = shares(members)
    server("revoke", "fleet", "cy")
    assert states(server)[2] == ("cy", "revoked")
    assert "still count" in server("secret", "list", "fleet").stderr
    assert combine(old[1:]).stdout == CODE
    (dealer,) = stored_dealers(server)
    assert "still give the secret" in server("secret", "redeal", "fleet", "code").stderr
    assert states(server) == [("ann", "waiting"), ("bob", "waiting")]
    new = shares(members[:2])
    assert combine(new).stdout == CODE and not on_disk(server, dealer[:40])
    assert "different splits" in combine([new[0], old[2]], status=3).stderr


def test_a_name_is_dealt_again_only_on_request(server, members):
    before = shares(members[:2])
    assert "--replace" in server("secret", "deal", "fleet", "code", "-t2", status=1).stderr
    server("secret", "deal", "fleet", "code", "-t1", "--replace", status=2)
    server("secret", "deal", "fleet", "code", "-t2", "--replace", stdin=bytes(65537), status=1)
    assert shares(members[:2]) == before
    server("secret", "deal", "fleet", "code", "-t3", "--replace", stdin=bytes(65536))
    assert combine(shares(members)).stdout == bytes(65536)


def test_the_secret_is_forgotten_only_once_the_shares_are_out(server, members):
    forget = ("secret", "forget", "fleet", "code")
    held = shares(members[:1])
    assert "would lose" in server(*forget, "--force", status=1).stderr
    held += shares(members[1:2])
    share(members[2], "-o", "/dev/full", status=1)
    assert states(server) == [("ann", "collected"), ("bob", "collected"), ("cy", "sent")]
    assert "1 of the 3" in server(*forget, status=1).stderr
    held += shares(members[2:])
    (dealer,) = stored_dealers(server)
    assert on_disk(server, dealer[:40])
    server(*forget)
    assert not on_disk(server, dealer[:40]) and listed(server)["forgotten"]
    assert "forgotten" in share(server.join("dee"), status=1).stderr
    server("secret", "redeal", "fleet", "code", status=1)
    assert combine(held[::2]).stdout == CODE


def test_deleting_a_secret_or_its_group_removes_it(server, members):
    share(members[0])
    server("secret", "deal", "fleet", "alarm", "-t2", stdin=b"1234")
    names = [deal["name"] for deal in server("secret", "list", "fleet", "--json").json]
    assert names == ["alarm", "code"]
    server("secret", "delete", "fleet", "code")
    assert listed(server)["name"] == "alarm" and len(stored_dealers(server)) == 1
    share(members[0], status=1)
    server("secret", "delete", "fleet", "code", status=1)
    members[0]("secret", "share", "fleet", "alarm")
    server("group", "delete", "fleet")
    assert stored_dealers(server) == []


def test_room_for_late_joiners_runs_out_and_a_new_deal_makes_more(server):
    (ann,) = server.group("ann")
    deal = ("secret", "deal", "fleet", "code")
    server(*deal, "-t3", "--room", 1, stdin=CODE, status=2)
    assert "too high" in server(*deal, "-t300", "--room", 100_000, stdin=CODE, status=2).stderr
    assert "warning" in server(*deal, "-t2", "--room", 1, stdin=CODE).stderr
    bob, cy = server.join("bob"), server.join("cy")
    assert combine(shares([ann, bob])).stdout == CODE
    assert "redeal" in share(cy, status=1).stderr
    server("secret", "redeal", "fleet", "code", "-t3")
    assert combine(shares([ann, bob, cy])).stdout == CODE


@pytest.mark.parametrize("redealt", [False, True])
def test_a_restore_gives_nobody_a_second_share(server, members, tmp_path, redealt):
    """The backup does not know which shares went out after it."""
    ann, bob = members[:2]
    first = share(ann).text
    server("backup", tmp_path / "backup")
    earlier = server.member("bob-before")
    shutil.copytree(bob.home, earlier.home)
    bob("leave", "fleet")
    shutil.rmtree(bob.home)
    shares([server.join("bob"), server.join("dee")])
    if redealt:
        server("secret", "redeal", "fleet", "code")
    server.stop()
    (server.state / "keystore.db").unlink()
    server("restore", tmp_path / "backup")
    server.start()("group", "confirm", "fleet", "--yes")
    eve, dee = server.join("eve"), server.join("dee")
    assert share(ann).text == first
    for other in (earlier, dee, eve):
        assert "redeal" in share(other, status=1).stderr
    assert "redeal" in server("secret", "export", "fleet", "code", "bob", status=1).stderr
    assert listed(server)["room"] == 0
    server("secret", "redeal", "fleet", "code")
    assert combine(shares([dee, eve])).stdout == CODE


@pytest.mark.parametrize("readable", [False, True])
def test_a_backup_of_the_release_gives_its_members_one_share_each(servers, release, readable):
    server = servers(release).start()
    ann, bob, cy = server.group("ann", "bob", "cy")
    server("secret", "deal", "fleet", "code", "-t2", stdin=CODE)
    server("backup", backup := server.directory / "backup")
    shutil.copytree(bob.home, (earlier := server.member("bob-before")).home)
    bob("leave", "fleet")
    share(server.join("bob"))
    server.stop()
    server.build = CURRENT
    if not readable:
        (server.state / "keystore.db").unlink()
    assert ("secret redeal" in server("restore", backup).stderr) != readable
    server.start()("group", "confirm", "fleet", "--yes")
    for returned, synced in (bob, 1), (bob.using(CURRENT), 0):
        returned("sync", status=3 if readable else synced)
        assert not share(returned, status=3 if readable else 1).stdout
    earlier("sync", status=3 if readable else 0)
    assert not share(earlier, status=3 if readable else 1).stdout
    assert "redeal" in share(server.join("dee"), status=1).stderr
    assert "sync" in share(cy, status=1).stderr
    cy("sync")
    assert combine(shares([ann.using(CURRENT), cy])).stdout == CODE


def test_two_spellings_name_one_secret(server, members):
    composed, decomposed = "cl\u00e9", "cle\u0301"
    server("secret", "deal", "fleet", composed, "-t2", stdin=CODE)
    assert "already" in server("secret", "deal", "fleet", decomposed, "-t2", stdin=CODE,
                               status=1).stderr
    exported = server("secret", "export", "fleet", decomposed, "ann").stdout
    given = [members[0]("secret", "share", "fleet", decomposed, "-", stdin=exported).text,
             members[1]("secret", "share", "fleet", decomposed).text]
    assert combine(given).stdout == CODE
