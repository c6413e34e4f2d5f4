"""Runs docs/guides/cluster.md, with a database on loopback in place of the page's."""

import re

from pages import block


def test_handing_over_and_resetting(cluster, shell, tmp_path):
    first, second = cluster.start(2)
    first.group("ann")
    assert second.address in shell.follow("cluster-hand-over", KEYCAST_STATE=str(first.state))
    assert cluster.active() is second

    first.stop()
    second.stop()
    cluster.sql("DROP TABLE IF EXISTS " + cluster.sql(
        "SELECT string_agg(tablename, ',') FROM pg_tables WHERE schemaname = current_schema()"))
    config = tmp_path / "keycastd.conf"
    config.write_text(block("cluster-config"))
    shell("keycastd --config keycastd.conf --check-config")
    database = cluster.database.conninfo(schema=cluster.schema)
    config.write_text(re.sub("host=.*", database, block("cluster-config")) + "node = b\n")
    shell(block("cluster-reset").replace("/etc/keycast/", ""), KEYCAST_STATE=str(second.state))
    second.start()
    cluster.active()
    first.empty()
    first.start()
    cluster.settle()
    assert set(second.members()) == {"ann"}
