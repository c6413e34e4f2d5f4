"""Runs the recipe of docs/guides/fleets.md, as it stands on the page."""

import contextlib
import os
import subprocess

from fleet import wait_until
from pages import block
from programs import environment, program


@contextlib.contextmanager
def booted(directory, member, ticket):
    script = block("first-boot")
    (directory / member.name).write_bytes(ticket)
    env = environment(PATH=f"{directory}/bin:{os.environ['PATH']}", KEYCAST_HOME=str(member.home),
                      TICKET=str(directory / member.name), NAME=member.name, PAUSE="0.1")
    with subprocess.Popen(["sh", "-c", script], env=env, stdout=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.terminate()


def test_clones_of_an_image_enrol_and_a_revoked_one_wipes_its_keys(server, tmp_path):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/keycast").symlink_to(program("keycast"))
    for group in "fleet", "logs":
        server.group(name=group)
    ticket = server("invite", "fleet", "--uses", 9, "--also", "logs", "--approve").stdout
    lost, kept = server.member("lost"), server.member("kept")
    with booted(tmp_path, lost, ticket) as watch, booted(tmp_path, kept, ticket):
        wait_until(lambda: len(server.members("fleet", "--pending")) == 2, "both to ask")
        server("member", "approve", "fleet", "lost", "kept")
        wait_until(lambda: sum(row["connected"] for group in ("fleet", "logs")
                               for row in server.members(group).values()) == 4, "both to watch")
        assert not (tmp_path / "lost").exists()
        server("revoke", "logs", "kept")
        server("revoke", "fleet", "lost", "--everywhere")
        assert watch.wait(30) == 3 and lost("groups", "--json").json == []
        wait_until(lambda: [row["group"] for row in kept("groups", "--json", status=None).json]
                   == ["fleet"], "one group's keys to go")
        assert server.members()["kept"]["connected"]
