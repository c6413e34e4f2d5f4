"""Several daemons on one database."""

import select
import shutil
import socket
import threading

from fleet import Server, wait_until
from programs import CURRENT


class Cable:
    """Carries a node's connections to one port. While it is cut, what is sent arrives later."""

    def __init__(self, target):
        self.target = target
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        self.whole = threading.Event()
        self.whole.set()
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        with self.listener:
            while True:
                try:
                    near = self.listener.accept()[0]
                except OSError:
                    return
                threading.Thread(target=self.carry, args=(near,), daemon=True).start()

    def carry(self, near):
        with near, socket.socket() as far:
            try:
                self.whole.wait()
                far.connect(("127.0.0.1", self.target))
                for end in near, far:
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                while data := (source := select.select([near, far], [], [])[0][0]).recv(1 << 16):
                    self.whole.wait()
                    (far if source is near else near).sendall(data)
            except OSError:
                pass

    def close(self):
        self.whole.set()
        self.listener.shutdown(socket.SHUT_RDWR)


class Node(Server):
    """`start` and `spawn` add the cluster's settings, and `alone` leaves them out."""

    def __init__(self, cluster, name, build):
        super().__init__(cluster.directory / name, build)
        self.name = name
        self.address = f"127.0.0.1:{self.port}"
        self.cables = [Cable(port) for port in cluster.ports]
        conninfo = cluster.database.conninfo([cable.port for cable in self.cables], cluster.schema)
        self.settings = ["--postgres", conninfo, "--node", name, "--lease", cluster.lease]

    def spawn(self, *args, alone=False, **options):
        return super().spawn(*([] if alone else self.settings), *args, **options)

    def status(self):
        return self("status", "--json", status=None).json

    def view(self):
        return self("cluster", "status", "--json", status=None).json

    def is_active(self):
        return self.process and self("status", status=None).status == 0

    def await_state(self, text):
        wait_until(lambda: text in self("status", status=None).stderr, f"'{text}'", 60)

    def copy_key(self, other):
        self.state.mkdir(exist_ok=True)
        shutil.copy(other.state / "master.key", self.state)
        return self

    def empty(self):
        for path in self.state.glob("keystore.db*"):
            path.unlink()

    def cut(self):
        for cable in self.cables:
            cable.whole.clear()

    def mend(self):
        for cable in self.cables:
            cable.whole.set()


class Cluster:
    """Calling it runs an operator's command on whichever node serves.

    Only nodes that are `cabled` can be cut off from the database.
    """

    def __init__(self, directory, database, lease, schema="public", cabled=False):
        self.directory, self.database, self.lease, self.schema = directory, database, lease, schema
        instances = [database.primary, database.replica][:1 + database.replicated]
        self.ports = [instance.port for instance in instances] if cabled else []
        self.nodes = []

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        for node in self.nodes:
            for cable in node.cables:
                cable.close()
        running = [node for node in self.nodes if node.process]
        try:
            for node in [] if failure else running:
                node.stop()
        finally:
            for node in running:
                if node.process:
                    node.kill()

    def node(self, build=CURRENT):
        """One more, which is not yet started."""
        self.nodes.append(Node(self, chr(ord("a") + len(self.nodes)), build))
        return self.nodes[-1]

    def start(self, count, build=CURRENT):
        first = self.node(build).start()
        self.active()
        for _ in range(count - 1):
            self.node(build).copy_key(first).start()
        self.settle()
        return self.nodes

    def active(self, among=None):
        return wait_until(lambda: next(filter(Node.is_active, among or self.nodes), None),
                          "an active node", 90)

    def __call__(self, *args, **options):
        def attempt():
            result = self.active()(*args, status=None, **options)
            assert result.status in (0, 4), result.stderr
            return result if result.status == 0 else None

        return wait_until(attempt, "the command", 90)

    def settle(self):
        """Waits until all running nodes have caught up, and the active one advertises them."""
        names = {node.name for node in self.nodes if node.process}

        def is_settled():
            view = self.active().view()
            # In a rolling upgrade, an older node may not say what it advertises.
            listed = " ".join(row["addresses"] or "" for row in view["nodes"])
            told = set(view.get("advertised", listed).split())
            return names <= {row["name"] for row in view["nodes"]
                             if row["lag"] == 0 and row["role"] in ("active", "standby")
                             and row["addresses"] and set(row["addresses"].split()) <= told}

        wait_until(is_settled, "the standbys", 90)

    def sql(self, script):
        return self.database.sql(f"SET search_path = {self.schema}; {script}")
