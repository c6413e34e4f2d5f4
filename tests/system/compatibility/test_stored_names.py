"""Names that release 1.0 stored keep working, though it would not store them so today."""

from homes import add

COMPOSED, DECOMPOSED = "caf\u00e9", "cafe\u0301"


def test_names_of_release_1_0_still_name_their_members(servers, release):
    server = servers(release).start()
    server.group()
    odd = ["# lost", "#2", "hostname", "'=x"]
    for index, name in enumerate([COMPOSED, DECOMPOSED, "a\u0308\u00e9", *odd]):
        add(server, server.member(f"home{index}"), name)
    server.upgrade()
    server("revoke", "fleet", DECOMPOSED)
    server("revoke", "fleet", "\u00e4e\u0301")
    server("revoke", "fleet", "--from", "-", stdin="\n".join(odd))
    assert list(server.members()) == [COMPOSED]


def test_a_revocation_cancels_a_ticket_in_any_spelling(servers, release):
    server = servers(release).start()
    server.group()
    old = server("invite", "fleet", "old-" + DECOMPOSED).stdout
    server.upgrade()
    new = server("invite", "fleet", DECOMPOSED).stdout
    server("revoke", "fleet", DECOMPOSED, "--if-present")
    server("revoke", "fleet", "old-" + DECOMPOSED, "--if-present", "--everywhere")
    for home, ticket in [("new", new), ("old", old)]:
        assert "cancelled" in server.member(home)("join", stdin=ticket, status=3).stderr
