"""The configuration file, reloading, and talking to a service manager."""

import base64
import os
import socket
import subprocess
import sys
import time

import pytest

from configured import built_with, configure, get, metrics, reload, start
from fleet import free_port, wait_until
from homes import Watcher
from programs import environment, program, run

LAN = "[multicast lan]\naddress = 239.255.74.20:7420\n"
# With no such interface, a channel sends nothing.
SILENT = LAN + "interface = kc-absent\n"
BROKER = "[mqtt]\nbroker = mqtt://127.0.0.1\nall-groups = yes\n"


def check(tmp_path, text, status):
    path = tmp_path / "k.conf"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return run("keycastd", "--config", path, "--check-config", status=status).stderr


@pytest.mark.parametrize("text, line, cause", [
    ("listen = 127.0.0.1:1\n", 1, "in no section"),
    ("# one\n\n[sever]\n", 3, "no section [sever]"),
    ("[server extra]\n", 1, "no section [server extra]"),
    ("[server\n", 1, "neither"),
    ("[]\n", 1, "neither"),
    ("[server]\nlisten\n", 2, "neither"),
    ("[server]\n= 1\n", 2, "neither"),
    ("[server]\n[metrics]\n[server]\n", 3, "already"),
    ("[server]\nlisen = a:1\n", 2, "no key 'lisen'; its keys are state, listen"),
    ("[server]\nlisten = nowhere\n", 2, "listen: 'nowhere' is not an address"),
    ("[server]\nlisten =\n", 2, "no value"),
    ("[server]\nlisten = a:1\n\nlisten = b:1\n", 4, "on line 2 too"),
    ("[server]\nmax-connections = 0\n", 2, "max-connections: "),
    ("[server]\nstate = /" + "x" * 300 + "\n", 2, "longer than 197 bytes"),
    ('[server]\nstate = "open\n', 2, "quote"),
    ("[multicast " + "n" * 60 + "]\n", 1, "up to 32"),
    ("[multicast a]\ngroup = g\n", 1, "needs the key address"),
    ("[multicast a]\naddress = 192.0.2.1:7420\n", 2, "not a multicast address"),
    ("\n[multicast a]\naddress = [ff02::1]:7420\ngroup = g\n", 2, "name the interface"),
    (LAN, 1, "needs either"),
    (LAN + "group = g\nall-groups = yes\n", 1, "needs either"),
    (LAN + "all-groups = perhaps\n", 3, "neither yes nor no"),
    (LAN + "group = " + "g" * 129 + "\n", 3, "longer than 128 bytes"),
    (LAN + "announce = 1ms\n", 3, "announce: "),
    (LAN + "group = g\n" + LAN, 4, "channel 'lan' already"),
    ("".join(LAN.replace("lan", f"c{i}") + "group = g\n" for i in range(17)), 49, "more than 16"),
], ids=lambda value: str(value)[:24])
def test_errors_name_their_line(tmp_path, text, line, cause):
    message = check(tmp_path, text, 1)
    assert f"k.conf:{line}: " in message and cause in message


@built_with("MOSQUITTO")
@pytest.mark.parametrize("text, line, cause", [
    ("[mqtt]\nbroker = broker.example:1883\n", 2, "not a broker's URL"),
    ("[mqtt]\nbroker = mqtts://user:hunter2@broker.example\n", 2, "holds a login"),
    (BROKER + "password = hunter2\n", 4, "no key 'password'"),
    (BROKER + "password-file = absent\n", 4, "/absent"),
    (BROKER + "password-file = k.conf\n", 4, "one line"),
    (BROKER + "ca-file = k.conf\n", 1, "mqtts://"),
    (BROKER + "topic = a/+/b\n", 4, "wildcard"),
], ids=lambda value: str(value)[-24:])
def test_broker_errors_name_their_line_and_no_password(tmp_path, text, line, cause):
    message = check(tmp_path, text, 1)
    assert f"k.conf:{line}: " in message and cause in message and "hunter2" not in message


@built_with("POSTGRES")
def test_settings_that_do_not_go_together_name_their_file(tmp_path):
    assert "k.conf: 'node' and 'lease'" in check(tmp_path, "[server]\nlease = 2s\n", 2)


def test_checking_starts_nothing(tmp_path):
    assert "is valid" in check(tmp_path, "[server]\nstate = state\n" + LAN + "group = g\n", 0)
    assert os.listdir(tmp_path) == ["k.conf"]
    assert "--config" in run("keycastd", "--check-config", status=2).stderr
    assert "absent.conf" in run("keycastd", "--config", tmp_path / "absent.conf", status=1).stderr


@pytest.mark.parametrize("encoding, end", [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"),
                                           ("utf-8", "\n")])
def test_files_as_people_save_them(servers, encoding, end):
    server = servers()
    longest = "é" * 64
    lines = ["# " + "long " * 100, "[Server] ; main", "  ADVERTISE = keys.example:9 # outside",
             "\tmax-connections: 7 ; few", *SILENT.splitlines(), f"  group = {longest}",
             '  group = "a ;b #c" # odd']
    path = server.directory / "saved.conf"
    path.write_bytes(end.join(lines).encode(encoding))
    server.start("--config", path)
    assert server("status", "--json").json["address"] == "keys.example:9"
    for name in (longest, "a ;b #c"):
        assert f"there is no group '{name}' yet" in server.log.read_text()


def test_flags_override_the_file_and_paths_start_at_it(servers):
    server = servers()
    start(server, "[server]\nstate = other\nlisten = 127.0.0.1:1\nmaster-key = apart.key\n")
    assert server("status", "--json").json["address"] == f"127.0.0.1:{server.port}"
    assert (server.directory / "apart.key").exists()
    assert not (server.directory / "other").exists()


def test_a_reload_applies_all_or_nothing(servers):
    port, other = free_port(), free_port()
    settings = "[server]\nmax-connections = {}\n{}\n[metrics]\nlisten = 127.0.0.1:{}\n".format
    server = start(servers(), settings(10, "", port))

    assert "keycastd.conf:3: " in reload(server, settings(20, "oops", port))
    with socket.create_server(("127.0.0.1", other)):
        assert "old settings stay" in reload(server, settings(20, "", other))
    assert (metrics(port)["connections_limit"], metrics(port)["reload_failed"]) == (10, 1)

    answer = reload(server, settings(20, "advertise = keys.example:9", other))
    assert "advertise needs a restart" in answer and "listen" not in answer
    assert (metrics(other)["connections_limit"], metrics(other)["reload_failed"]) == (20, 0)
    assert server("status", "--json").json["address"] == f"127.0.0.1:{server.port}"
    with pytest.raises(ConnectionRefusedError):
        get(port, "/health")
    assert "restart" not in reload(server, settings(20, "", other))


def test_max_connections_holds(servers):
    port = free_port()
    server = start(servers(), f"[server]\nmax-connections = 3\n[metrics]\nlisten=127.0.0.1:{port}")
    idle = [socket.create_connection(("127.0.0.1", server.port)) for _ in range(8)]
    wait_until(lambda: metrics(port)["connections_evicted_total"] == 5, "evictions")
    assert metrics(port)["connections"] == 3
    server.group("ada")
    for connection in idle:
        connection.close()


@pytest.fixture
def manager():
    """A notification socket, and the variable that names it."""
    name = "keycast-test-" + base64.b32encode(os.urandom(10)).decode()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as notices:
        notices.bind("\0" + name)
        notices.settimeout(30)
        yield notices, {"NOTIFY_SOCKET": "@" + name}


@built_with("SYSTEMD")
def test_the_manager_hears_of_start_reload_and_stop(servers, manager):
    notices, env = manager
    server = servers()
    server.spawn("--config", configure(server, ""), env=env)
    assert notices.recv(999).decode() == f"READY=1\nSTATUS=serving at 127.0.0.1:{server.port}"
    server("status")
    before = time.monotonic_ns() // 1000
    reload(server, "oops")
    state, moment = notices.recv(999).decode().split("\nMONOTONIC_USEC=")
    assert state == "RELOADING=1" and before <= int(moment) < before + 60e6
    assert notices.recv(999).decode().endswith("the last reload was refused")
    server.stop()
    assert notices.recv(999) == b"STOPPING=1"


@built_with("SYSTEMD")
def test_the_watchdog_is_fed(servers, manager):
    notices, env = manager
    servers().spawn(env={**env, "WATCHDOG_USEC": "100000"})
    assert [notices.recv(999)[:10] for _ in range(3)] == [b"READY=1\nST"] + [b"WATCHDOG=1"] * 2


ACTIVATE = """import fcntl, os, sys
sockets = [fcntl.fcntl(int(fd), fcntl.F_DUPFD_CLOEXEC, 100) for fd in sys.argv[1].split()]
for place, fd in enumerate(sockets):
    os.dup2(fd, 3 + place)
os.environ.update(LISTEN_PID=str(os.getpid()), LISTEN_FDS=str(len(sockets)))
os.execv(sys.argv[2], sys.argv[2:])
"""


def activate(server, **sockets):
    fds = [each.fileno() for each in sockets.values()]
    with server.log.open("ab") as log:
        return subprocess.Popen(
            [sys.executable, "-c", ACTIVATE, " ".join(map(str, fds)), program("keycastd"),
             "--state", server.state], pass_fds=fds, stderr=log,
            env=environment(LISTEN_FDNAMES=":".join(sockets)))


@built_with("SYSTEMD")
def test_socket_activation(servers):
    server, port = servers(), free_port()
    with socket.create_server(("127.0.0.1", port)) as web, \
            socket.create_server(("127.0.0.1", server.port)) as members:
        server.process = activate(server, metrics=web, members=members)
    assert get(port, "/health") == (200, "serving\n")
    assert server("status", "--json").json["address"] == f"127.0.0.1:{server.port}"
    assert server.group("ada")[0].key()[0] == server.show()["epoch"]


@built_with("SYSTEMD")
def test_a_passed_socket_of_the_wrong_kind_is_refused(servers):
    server = servers()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as wrong:
        assert activate(server, members=wrong).wait(30) == 1
    assert "not a listening TCP socket" in server.log.read_text()


@built_with("SYSTEMD")
def test_watch_is_ready_once_its_first_key_is_installed(server, manager, tmp_path):
    notices, env = manager
    (ada,) = server.group("ada")
    with Watcher(ada, "--exec", f"sleep 0.2; cat > {tmp_path}/key", env=env):
        assert notices.recv(999) == b"READY=1"
        assert (tmp_path / "key").read_text().strip() == ada.key()[1]
