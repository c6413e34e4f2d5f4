"""Tickets for many machines and several groups, approval, and joining by public key."""

import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from fleet import wait_until
from homes import clock
from keystores import refusal, sql


@pytest.fixture
def site(server):
    for name in "fleet", "logs", "updates":
        server.group(name=name)
    return server


def invite(server, *options, group="fleet"):
    return server("invite", group, *options).stdout


def join(server, name, ticket, home=None, **options):
    return server.member(home or name)("join", "--name", name, stdin=ticket, **options)


def tickets(server, *group):
    return server("ticket", "list", *group, "--json").json


def test_one_use_serves_a_machine_in_all_groups_and_a_repeat_takes_none(site):
    ticket = invite(site, "--uses", 2, "--also", "logs", "--also", "updates", "--tag", "site=oslo")
    for name in "a", "a", "b", "b":
        join(site, name, ticket)
    assert "limit" in join(site, "c", ticket, status=3).stderr
    for group in "fleet", "logs", "updates":
        assert {name: row["tags"] for name, row in site.members(group).items()} == {
            "a": {"site": "oslo"}, "b": {"site": "oslo"}}
        assert site.member("a").key(group) == site.member("b").key(group)
    [row] = tickets(site)
    assert (row["uses"], row["used"], row["groups"]) == (2, 2, ["fleet", "logs", "updates"])
    assert tickets(site, "logs") == [row]
    joined = site.member("a")("join", "--json", stdin=ticket).json
    assert [each["group"] for each in joined] == row["groups"]


def test_the_limit_and_the_names_hold_when_joins_race(site):
    limited = invite(site, "--uses", 5, "--also", "logs")
    endless = invite(site, "--uses", "unlimited", group="updates")
    jobs = [(f"m{i}", limited, None) for i in range(12)]
    jobs += [("same", endless, f"twin{i}") for i in range(6)]
    site.pause()
    with ThreadPoolExecutor(len(jobs)) as pool:
        runs = [pool.submit(join, site, *job, status=None) for job in jobs]
        wait_until(lambda: site.backlog() == len(jobs), "all to connect")
        site.resume()
    statuses = [run.result().status for run in runs]
    assert sorted(statuses[:12]) == [0] * 5 + [3] * 7
    assert sorted(statuses[12:]) == [0] + [3] * 5
    assert len(site.members()) == 5 and site.members().keys() == site.members("logs").keys()
    assert [(row["uses"], row["used"]) for row in tickets(site, "updates")] == [(None, 1)]


def test_a_machine_takes_its_hosts_name_and_nobody_elses(site):
    site.join("ann")
    own = invite(site, "bob")
    ticket = invite(site, "--uses", 3)
    for taken in "ann", "bob":
        assert "is taken" in join(site, taken, ticket, "other", status=3).stderr
    assert "not as 'eve'" in join(site, "eve", own, "bob", status=3).stderr
    join(site, "bob", own)
    site.member("other")("join", stdin=ticket)
    assert "already" in join(site, "second", ticket, "other", status=3).stderr
    assert site.members().keys() == {"ann", "bob", socket.gethostname()}
    assert sorted(row["used"] for row in tickets(site)) == [1, 1, 1]


def test_tickets_of_both_kinds_are_cancelled_and_replaced(site):
    plain = site("invite", "fleet", "ann", "--json").json
    again = site("invite", "fleet", "ann", "--tag", "a=b", "--also", "logs", "--json")
    assert plain["id"] in again.stderr
    last = site("invite", "fleet", "ann", "--json")
    assert again.json["id"] in last.stderr
    many = site("invite", "fleet", "--uses", 9, "--also", "logs", "--json").json
    join(site, "kept", many["ticket"])
    assert {row["id"] for row in tickets(site)} == {last.json["id"], many["id"]}
    for each in last.json, many:
        site("ticket", "cancel", each["id"])
        site("ticket", "cancel", each["id"], status=1)
    for each in plain, again.json, last.json, many:
        join(site, "ann", each["ticket"], status=3)
    assert tickets(site) == [] and site.members().keys() == {"kept"}


def test_a_ticket_expires(site):
    ticket = invite(site, "--uses", "unlimited", "--expires", "50ms")
    wait_until(lambda: tickets(site) == [], "the expiry")
    assert "expired" in join(site, "late", ticket, status=3).stderr


def test_a_machine_waits_for_one_approval_and_keeps_its_name_meanwhile(site):
    ticket = invite(site, "--uses", 2, "--approve", "--also", "logs")
    for name in "good", "good", "bad":
        join(site, name, ticket, status=4)
    assert site.members() == {} and site.members("logs", "--pending").keys() == {"good", "bad"}
    site("member", "approve", "fleet", "bad", "unknown", status=1)
    join(site, "bad", ticket, status=4)
    site("member", "reject", "fleet", "bad")
    assert "rejected" in join(site, "bad", ticket, status=3).stderr
    assert "is taken" in join(site, "good", ticket, "impostor", status=3).stderr
    site("member", "approve", "fleet", "good")
    site.kill()
    site.start()
    join(site, "good", ticket)
    assert site.members().keys() == site.members("logs").keys() == {"good"}
    assert site.members("fleet", "--pending") == {} and tickets(site)[0]["used"] == 1


def test_a_revoked_home_cannot_use_an_older_ticket_for_many(site):
    ticket, other = invite(site, "--uses", 9), invite(site, "--uses", 9, group="logs")
    for name in "revoked", "leaver":
        join(site, name, ticket)
    site("revoke", "fleet", "revoked")
    site.member("leaver")("leave", "fleet")
    for each in ticket, other:
        assert "was revoked" in join(site, "revoked", each, status=3).stderr
    join(site, "leaver", ticket)
    join(site, "revoked", invite(site, "--uses", 1))
    old = {row["public_key"] for row in site.members("fleet", "--revoked").values()}
    assert not old & {row["public_key"] for row in site.members().values()}


def test_a_revocation_outlasts_its_epoch_and_its_group_for_an_older_ticket(site):
    ticket = invite(site, "--uses", 9, "--also", "logs")
    for name in "first", "second", "leaver":
        join(site, name, ticket)
    site("revoke", "fleet", "first")
    site.member("leaver")("leave", "fleet")
    epoch = site.show()["epoch"]
    site("group", "set", "fleet", "--retain", "1s")
    site("rekey", "fleet")
    wait_until(lambda: site("broadcast", "fleet", "--epoch", epoch, status=None).status, "a purge")
    assert "was revoked" in join(site, "first", ticket, status=3).stderr
    join(site, "leaver", ticket)
    other = invite(site, "--uses", 9, group="updates")
    site("revoke", "logs", "second")
    site("group", "delete", "logs", "--yes")
    assert "was revoked" in join(site, "second", other, status=3).stderr


def test_no_clock_changes_the_order_of_tickets_and_revocations(site):
    def restart(seconds):
        site.stop()
        site.start(env=clock(seconds))("clock", "accept")

    for name in "early", "late":
        site.join(name)
    restart(30 * 86400)
    ahead = invite(site, "--uses", 9)
    site("revoke", "fleet", "early")
    restart(0)
    site("revoke", "fleet", "late")
    assert "was revoked" in join(site, "late", ahead, status=3).stderr
    ticket = invite(site, "--uses", 9)
    for name in "early", "late":
        join(site, name, ticket)


def test_a_member_that_was_added_by_its_key_joins_online(site, release):
    new, old, stranger = site.member("new"), site.member("old", release), site.member("stranger")
    rows = "".join(f"{each.name},{each('id').text}\n" for each in (new, old))
    site("member", "add", "fleet", "--from", "-", stdin=rows)
    line = invite(site, "--added")
    for each in new, old:
        each("join", stdin=line)
    assert new.key() == old.key() and tickets(site) == []
    stranger("join", stdin=line, status=3)
    site("revoke", "fleet", "new")
    new("join", stdin=line, status=3)


def test_release_1_0_uses_what_it_can_and_ignores_nothing(site, servers, release):
    old = site.member("old", release)
    assert "--name" in old("join", stdin=invite(site, "--uses", 2), status=1).stderr
    assert "upgrade" in old("join", stdin=invite(site, "old", "--also", "logs"), status=1).stderr
    old("join", stdin=invite(site, "old", "--tag", "a=b"))
    assert site.members()["old"]["tags"] == {"a": "b"}
    former = servers(release).start()
    former.group("ann")
    for words in (["invite", "fleet", "bob", "--approve"], ["send", "fleet", "--all"],
                  ["revoke", "fleet", "ann", "--everywhere"],
                  ["member", "list", "fleet", "--where", "a=b"]):
        result = former(*words, build=site.build, status=None)
        assert result.status != 0 and "upgrade" in result.stderr
    assert former.members().keys() == {"ann"}


def test_a_restore_revives_no_ticket(site, tmp_path):
    used = invite(site, "--uses", 1)
    cancelled = site("invite", "fleet", "--uses", "unlimited", "--json").json
    site("backup", tmp_path / "backup")
    join(site, "first", used)
    site("ticket", "cancel", cancelled["id"])
    site.stop()
    site("restore", tmp_path / "backup")
    site.start()
    site("group", "confirm", "fleet", "--yes")
    for ticket in used, cancelled["ticket"]:
        join(site, "second", ticket, status=3)
    assert tickets(site) == []


@pytest.mark.parametrize("change", ["UPDATE fleet_tickets SET used = 0", "DELETE FROM tags",
                                    "DELETE FROM ticket_uses", "DELETE FROM ephemeral_members"])
def test_the_rows_are_authenticated(server, change):
    server.group()
    join(server, "a", invite(server, "--uses", 1, "--tag", "a=b", "--ephemeral", "1h"))
    server.stop()
    sql(server, change)
    assert "damaged" in refusal(server)


def test_wrong_usage_makes_no_ticket(site):
    for options in (["--uses", 0], ["--uses", 2, "ann"], ["--uses", 2, "--allow-revoked"],
                    ["--tag", "a=b"], ["ann", "--tag", "a"], ["ann", "--tag", "a="],
                    ["ann", "--tag", "a=b", "--tag", "a=c"], ["ann", "--also", "fleet"],
                    ["ann", "--ephemeral", "5ms"], ["--added", "--uses", 2]):
        site("invite", "fleet", *options, status=2)
    site("invite", "fleet", "ann", "--also", "absent", status=1)
    assert tickets(site) == []


def test_a_deleted_group_keeps_nobody_from_the_tickets_others(site):
    ticket = invite(site, "--uses", 2, "--also", "logs", "--also", "updates")
    site("group", "delete", "logs")
    assert "group 'logs'" in join(site, "a", ticket, status=3).stderr
    assert site.members("updates").keys() == {"a"}
