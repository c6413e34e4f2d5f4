"""What lies between a node and its database: TLS, several hosts, and failures to connect."""

import contextlib
import select
import socket
import ssl
import time

from brokers import certify
from clusters import Cable
from fleet import free_port, wait_until

RECORD = 16384
READY_FOR_QUERY = b"Z\0\0\0\5I"


class Pooler(Cable):
    """Ends TLS itself, and sends the last 16 KiB of a long answer as one record."""

    def __init__(self, target, directory):
        certify(directory, "localhost")
        self.context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self.context.load_cert_chain(directory / "localhost.crt", directory / "localhost.key")
        self.long_answers = 0
        super().__init__(target)

    def carry(self, near):
        with near, contextlib.suppress(OSError):
            near.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            near.recv(8)
            near.sendall(b"S")
            with (self.context.wrap_socket(near, server_side=True) as secure,
                  socket.create_connection(("127.0.0.1", self.target)) as far):
                self.relay(secure, far)

    def relay(self, near, far):
        answer = b""
        while data := (source := select.select([near, far], [], [])[0][0]).recv(1 << 16):
            if source is near:
                far.sendall(data)
            elif (answer := answer + data).endswith(READY_FOR_QUERY) or answer[:1] == b"R":
                self.long_answers += len(answer) > RECORD
                for part in filter(None, (answer[:-RECORD], answer[-RECORD:])):
                    near.sendall(part)
                answer = b""


def test_a_standby_catches_up_through_a_pooler_with_full_tls_records(cluster, database, tmp_path):
    a, b = cluster.start(2)
    a("group", "create", "fleet")
    b.stop()
    while int(cluster.sql("SELECT sum(length(record)) FROM keycast_log")) < 1.5 * RECORD:
        a("rekey", "fleet")
    with contextlib.closing(Pooler(database.primary.port, tmp_path)) as pooler:
        b.settings[1] = database.conninfo([pooler.port], cluster.schema) + (
            " sslmode=require channel_binding=disable")
        b.start()
        position = a.view()["position"]
        wait_until(lambda: b.view()["own_position"] == position, "the standby")
        assert pooler.long_answers == 1
        b.stop()


def test_the_failure_of_each_host_is_named(cluster, database):
    node = cluster.node()
    node.settings[1] = database.conninfo([free_port(), database.primary.port]) + " dbname=absent"
    node.start().await_state('database "absent" does not exist')
    assert "refused" in node("status", status=4).stderr


def test_attempts_to_connect_grow_rarer(clusters, database):
    """With this lease a standby looks at the database every 20 ms."""
    node = clusters("200ms").node()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        node.settings[1] = database.conninfo([listener.getsockname()[1]]) + " sslmode=disable"
        node.spawn()
        times = []
        while len(times) < 5 or times[-5] < times[0] + 1.6:
            listener.accept()[0].close()
            times.append(time.monotonic())
    assert times[-1] - times[-5] > 0.3
