"""A list that is stored in one transaction keeps all groups waiting, so its length is limited."""


def test_approval_takes_a_limited_list(server):
    server.group("ann")
    server("member", "approve", "fleet", "--from", "-", stdin="ann\n" * 100000)
    for verdict in "approve", "reject":
        assert "100000 names" in server("member", verdict, "fleet", "--from", "-",
                                        stdin="ann\n" * 100001, status=1).stderr


def test_one_invitation_stores_a_limited_amount(server):
    server.group()
    server.group(name="logs")
    tags = [f"--tag={i:0128}={i:0128}" for i in range(32)]
    for count, options, complaint in ((10001, ["--approve"], "10000 names"),
                                      (2017, ["--also", "logs", *tags], "32 MiB")):
        names = "".join(f"n{i}\n" for i in range(count))
        assert complaint in server("invite", "fleet", "--from", "-", *options, stdin=names,
                                   status=1).stderr
    assert server("ticket", "list", "--json").json == []
