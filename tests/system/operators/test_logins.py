"""Inviting and removing remote operators, and what a restore, a seal and a take-over do to them."""

import os
import shutil
import subprocess
import time

import pytest

from fleet import wait_until
from homes import add_strangers
from operators import Operator, admin_listen, appoint, error_code, invite
from sharing import at_terminal


@pytest.fixture
def server(servers):
    made = servers()
    return made.start(*admin_listen(made))


def states(server):
    return {row["name"]: row["state"] for row in server("operator", "list", "--json").json}


def restart(server):
    server.stop()
    server.start(*admin_listen(server))


def test_the_port_is_off_by_default(servers):
    refused = servers().start()("operator", "invite", "ann", "--role", "admin", status=1)
    assert "--admin-listen" in refused.stderr


def test_the_prompt_for_a_ticket(server, tmp_path):
    ticket = invite(server, "ann", "admin").decode().strip()
    status, _, shown = at_terminal(["login", "--home", tmp_path / "ann"], [ticket])
    assert status == 0 and shown.splitlines()[0] == "Ticket: "


@pytest.mark.skipif(os.geteuid() != 0, reason="giving a home away needs root")
def test_a_login_that_root_stores_belongs_to_the_owner_of_the_home(server, tmp_path):
    ann = Operator(tmp_path / "ann")
    ann.home.mkdir()
    os.chown(ann.home, 12345, 12345)
    ann.login(invite(server, "ann", "admin"))
    assert {path.stat().st_uid for path in ann.home.iterdir()} == {12345}


def test_an_operator_works_under_its_name(server):
    ann = appoint(server, "ann", "admin")
    ann("group", "create", "fleet", "--reason", "order 17")
    server.member("gw")("join", stdin=ann("invite", "fleet", "gw").stdout)
    restart(server)
    ann("id", "--new")
    server.build.run("keycast", "--home", ann.home, "revoke", "fleet", "gw",
                     env={"KEYCAST_REMOTE": "1"})
    log = ann("audit", "--json", "--actor", "ann").json
    assert [(row["action"], row["reason"]) for row in log] == [
        ("login", None), ("group create", "order 17"), ("invite", None), ("revoke", None)]
    assert "; reason: order 17\t" in ann("audit").text
    server("audit", "--check")


def test_a_ticket_works_for_one_home(server, tmp_path):
    replaced, ticket = invite(server, "ann", "auditor"), invite(server, "ann", "auditor")
    ann, other = Operator(tmp_path / "ann"), Operator(tmp_path / "other")
    assert error_code(ann.login(replaced, "--json", status=3)) == "unknown-ticket"
    ann.login(ticket)
    ann("backup", tmp_path / "backup", status=3)
    assert "refused a command of 'ann' from 127.0.0.1" in server.log.read_text()
    assert ann.login(ticket, "--json").json["role"] == "auditor"
    assert "used already" in other.login(ticket, status=3).stderr
    assert error_code(other("status", "--json", status=3)) == "not-logged-in"
    again = server("operator", "invite", "ann", "--role", "admin", "--json", status=1)
    assert error_code(again) == "operator-exists"


def test_a_ticket_expires(server, tmp_path):
    ticket = server("operator", "invite", "ann", "--role", "admin", "--expires", "1ms").stdout
    time.sleep(0.01)
    assert "expired" in Operator(tmp_path / "ann").login(ticket, status=3).stderr


def test_tickets_and_ports_are_not_mixed_up(server, tmp_path):
    server.group()
    ann, ticket = Operator(tmp_path / "ann"), invite(server, "ann", "admin")
    assert "keycast join" in ann.login(server("invite", "fleet", "gw").stdout, status=1).stderr
    assert "keycast login" in server.member("gw")("join", stdin=ticket, status=1).stderr
    wrong = ann.login(ticket, "--server", f"127.0.0.1:{server.port}", status=2)
    assert "--admin-listen" in wrong.stderr and states(server) == {"ann": "invited"}


@pytest.mark.parametrize("words", [
    ["uid 0", "--role", "admin"], ["keycastd", "--role", "admin"], ["ann"],
    ["ann", "--role", "king"], ["ann", "--role", "admin", "--group", "fleet"]])
def test_a_wrong_invitation_is_refused(server, words):
    server("operator", "invite", *words, status=2)
    assert states(server) == {}


def test_a_copy_of_a_removed_home_gains_nothing_from_a_new_login(server, tmp_path):
    ann = appoint(server, "ann", "admin")
    copy = Operator(shutil.copytree(ann.home, tmp_path / "copy"))
    server("operator", "remove", "ann", "--dry-run")
    ann("operator", "remove", "ann")
    ann("status", status=3)
    server("operator", "remove", "ann", "--if-present")
    ann.login(invite(server, "ann", "admin"))
    ann("status")
    copy("status", status=3)


def test_removal_ends_a_command_that_is_under_way(server):
    server.group()
    ann = appoint(server, "ann", "enroller", "fleet")
    names = "".join(f"machine-{number}\n" for number in range(60000))
    (server.directory / "names").write_text(names)
    with ann.spawn("--remote", "invite", "fleet", "--from", server.directory / "names",
                   stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.read(1)
        server("operator", "remove", "ann")
        output = process.communicate(timeout=60)[0]
    assert process.returncode in (3, 4) and output.count(b"\n") < 60000


def test_long_requests_and_answers_arrive_whole(server, tmp_path):
    server.group()
    names = add_strangers(server, 6000)
    ann = appoint(server, "ann", "admin")
    assert ann("member", "list", "fleet").stdout == server("member", "list", "fleet").stdout
    ann("revoke", "fleet", "--from", "-", stdin="\n".join(names[1:]))
    assert list(server.members()) == names[:1]
    ann("backup", tmp_path / "backup")
    server("restore", "--check", tmp_path / "backup")


def test_a_damaged_login_is_named(server):
    ann = appoint(server, "ann", "admin")
    os.truncate(ann.home / "login", 70)
    assert str(ann.home / "login") in ann("status", status=1).stderr


def test_a_restore_brings_back_no_removed_operator(server, tmp_path):
    ann, bob = appoint(server, "ann", "admin"), appoint(server, "bob", "admin")
    ticket = invite(server, "eve", "admin")
    server("backup", tmp_path / "backup")
    server("operator", "remove", "bob")
    server.stop()
    server("restore", tmp_path / "backup")
    restart(server)
    assert states(server) == {"ann": "suspended", "bob": "suspended"}
    Operator(tmp_path / "eve").login(ticket, status=3)
    server("operator", "confirm", "ann")
    ann("status")
    assert "suspended" in bob("status", status=3).stderr


def test_proof_of_lost_history_suspends_operators(server, tmp_path):
    (member,) = server.group("gw")
    bob = appoint(server, "bob", "admin")
    server.stop()
    shutil.copytree(server.state, tmp_path / "old")
    restart(server)
    server("operator", "remove", "bob")
    server("rekey", "fleet")
    member("sync")
    server.stop()
    shutil.rmtree(server.state)
    shutil.copytree(tmp_path / "old", server.state)
    restart(server)
    member("sync", status=4)
    assert "suspended" in bob("group", "confirm", "fleet", "--yes", status=3).stderr


def test_a_take_over_voids_all_logins(server, tmp_path):
    server.group("gw")
    ann = appoint(server, "ann", "admin")
    shares = server("recovery", "create", "-t2", "-n2").stdout
    server("backup", tmp_path / "backup")
    server.stop()
    server("restore", tmp_path / "backup")
    restart(server)
    server("operator", "confirm", "ann")
    known = (ann.home / "login").read_bytes()
    server("recovery", "take-over", "-o", tmp_path / "succession", stdin=shares)
    assert states(server) == {}
    ann("status", status=4)
    ann.login(invite(server, "ann", "admin"))
    # The server's key and the unseal key.
    for key in slice(37, 69), slice(known.index(b"\3ann") + 5, known.index(b"\3ann") + 37):
        assert known[key] not in (ann.home / "login").read_bytes()


def test_custodians_unseal_from_their_homes(server):
    server.group()
    ann, bob = appoint(server, "ann", "custodian"), appoint(server, "bob", "custodian")
    cid, eve = appoint(server, "cid", "manager"), appoint(server, "eve", "custodian")
    server("operator", "remove", "eve")
    shares = server("seal", "-t2", "-n3").stdout.splitlines()
    restart(server)
    assert ann("status", "--json", status=4).json["shares_needed"] == 2
    assert error_code(cid("group", "list", "--json", status=4)) == "sealed"
    cid("unseal", stdin=shares[2], status=3)
    eve("unseal", stdin=shares[2], status=3)
    assert ann("unseal", "--json", stdin=shares[0]).json["sealed"]
    assert not bob("unseal", "--json", "--reason", "patch day", stdin=shares[1]).json["sealed"]
    assert ann("status", "--json").json["groups"] == 0 and cid("group", "list", "--json").json
    wait_until(lambda: "ann gave the share" in server.log.read_text(), "the log")
    assert "bob gave the share" in server.log.read_text()
