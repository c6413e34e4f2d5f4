"""A new node starts from the tables that each release left in PostgreSQL."""

import gzip

import pytest

from stored import RELEASES


@pytest.mark.parametrize("folder", RELEASES[1:], ids=lambda path: path.name)
def test_a_stored_snapshot_and_log_open_whole(cluster, folder):
    script = cluster.database.directory / "stored.sql"
    script.write_bytes(gzip.decompress((folder / "cluster.sql.gz").read_bytes())
                       .replace(b"public.", f"{cluster.schema}.".encode()))
    script.chmod(0o644)
    cluster.database.run("psql", *cluster.database.address(), "-d", "postgres", "-Xq",
                         "-v", "ON_ERROR_STOP=1", "-f", script)
    cluster.sql("UPDATE keycast_head SET expires = 'epoch'")
    assert cluster.sql("SELECT position > snapshot_position FROM keycast_head") == "t"
    node = cluster.node()
    node.state.mkdir(mode=0o700)
    (node.state / "master.key").touch(0o600)
    (node.state / "master.key").write_bytes((folder / "master.key").read_bytes())
    node.start()
    cluster("audit", "--check")
    assert node.broadcast("cells") == (folder / "cells.broadcast").read_bytes()
    assert list(node.members("tree", "--revoked")) == ["bob", "gone"]
    node("rekey", "tree")
