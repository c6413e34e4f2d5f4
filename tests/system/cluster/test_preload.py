"""A standby keeps the members in memory. What it serves from them is what the log says."""

from fleet import wait_until
from homes import add_strangers
from keystores import query


def listings(node):
    return {(group["name"], flags): node.members(group["name"], *flags)
            for group in node("group", "list", "--json").json for flags in [(), ("--revoked",)]}


def hand_over(cluster, old, new):
    cluster.settle()
    before = listings(old)
    old("cluster", "step-down")
    assert listings(cluster.active([new])) == before


def test_a_successor_has_the_members_as_they_were_last_stored(cluster):
    a, b = cluster.start(2)
    a.group("dee", name="doomed")
    ann, bob = a.group("ann", "bob")
    a.group("eve", name="logs")
    cluster.settle()
    a("group", "delete", "doomed")
    a("revoke", "fleet", "bob")
    successor = a.member("successor")
    successor("join", stdin=a("invite", "fleet", "bob").stdout)
    a("rekey", "fleet", "--new-generation")
    ann("sync")
    hand_over(cluster, a, b)
    bob("sync", "--server", b.address, status=3)

    b("revoke", "fleet", *add_strangers(b, 300))
    cluster.settle()

    def forgotten():
        b("group", "set", "fleet", "--retain", "1s")
        return query(b, "SELECT count(*) FROM members") == [(3,)]

    wait_until(forgotten, "the members to be forgotten")
    hand_over(cluster, b, a)
    a("revoke", "fleet", "bob")
    successor("sync", "--server", a.address, status=3)
    ann("sync", "--server", a.address)
