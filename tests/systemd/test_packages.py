"""The Debian packages under a real systemd. Each test starts from a saved state of the guest."""

import json
import os
from pathlib import Path

import pytest

from guest import Guest
from pages import block

CONFIG = "/etc/keycast/keycastd.conf"
MASTER_KEY = "/etc/credstore/keycast.master.key"
WATCH = "keycast-watch@fleet"
MEMBER = "keycast --home /var/lib/keycast-member"
AS_MEMBER = f"runuser -u keycast-member -- {MEMBER}"


def booted(guest):
    guest.await_boot()
    guest.tell_qemu("qmp_capabilities", {})
    guest("tar -xf /dev/vdb")


def use(guest):
    """The steps of the README and of operations.md, which are the same in both releases."""
    guest(block("unit-group"))
    guest(block("unit-member"))
    guest(f"""
        keycast invite fleet laptop | keycast --home laptop join
        keycast invite fleet lost | keycast --home lost join
        echo hello | keycast --home laptop encrypt fleet -o hello.kc
        test "$(keycast --home lost decrypt hello.kc)" = hello
        keycast revoke fleet lost
        printf 'sensor-1\\nlaptop\\n' >members.txt
        cp {MASTER_KEY} first.key""")
    await_key(guest)


def with_old_packages(guest):
    guest.enter(booted)("dpkg -i old/keycast*.deb")
    use(guest)
    guest(block("upgrade-before"))


def with_new_packages(guest):
    guest.enter(booted)("dpkg -i new/keycast*.deb")
    use(guest)


@pytest.fixture(scope="module")
def machine():
    guest = Guest(Path(os.environ["KEYCAST_GUEST"]))
    yield guest
    guest.close()


@pytest.fixture
def old(machine):
    return machine.enter(with_old_packages)


@pytest.fixture
def new(machine):
    return machine.enter(with_new_packages)


def await_key(guest):
    """Nothing but the watch unit brings the newest key to its home."""
    key = guest("keycast --home laptop key fleet")
    assert len(key) == 64
    guest.until(f'test "$({AS_MEMBER} key --offline fleet)" = {key}')


def check_service(guest):
    """Old keys are there, the revoked member is out, and a new key reaches the others."""
    before = guest("keycast --home laptop key fleet")
    assert guest("keycast rekey fleet >&2; keycast --home laptop key fleet") != before
    await_key(guest)
    assert guest(f"{AS_MEMBER} decrypt <hello.kc") == "hello"
    guest("keycast --home lost sync fleet", status=3)


def runs_installed_program(guest, unit):
    program = guest(f"readlink /proc/{guest.show(unit, 'MainPID')}/exe")
    return program in ("/usr/bin/keycast", "/usr/bin/keycastd")


def await_log(guest, unit, text):
    guest.until(f"journalctl -u {unit} -o cat | grep -F '{text}'")


def seal(guest):
    guest("keycast seal -t 2 -n 3 --out shares", status=1)
    assert "master.key" in guest.errors
    guest(f"rm {MASTER_KEY}; systemctl restart keycastd")


def unseal(guest):
    assert guest.show("keycastd", "StatusText") == "sealed at 127.0.0.1:7420"
    guest("keycast status", status=4)
    guest("cat shares/*[12].txt | keycast unseal")
    guest.await_value("keycastd", "StatusText", "serving at .*")


# Upgrades


def test_an_upgrade_restarts_the_server_and_keeps_everything(old):
    old.append(CONFIG, "[metrics]\nlisten = 127.0.0.1:7421\n")
    assert old("keycastd --version").endswith(" 1.0.0")
    key, watcher = old("keycast --home laptop key fleet"), old.show(WATCH, "MainPID")
    old("dpkg -i new/keycast*.deb")  # A question about the changed file would fail it.
    assert not old("keycastd --version").endswith(" 1.0.0")
    assert runs_installed_program(old, "keycastd")
    assert old("curl -sf 127.0.0.1:7421/health") == "serving"
    assert old(f"cmp first.key {MASTER_KEY}; keycast --home laptop key fleet") == key
    assert "migrate" in old("keycast audit")
    # The watcher of 1.0 goes on beside the new server, until its operator restarts it.
    check_service(old)
    assert old.show(WATCH, "MainPID") == watcher and not runs_installed_program(old, WATCH)
    old(f"systemctl restart {WATCH}")
    assert runs_installed_program(old, WATCH)
    old.reboot()
    check_service(old)


def test_the_steps_of_the_upgrade_guide_and_the_way_back(old):
    old("dpkg -i new/keycast*.deb")
    *checks, rotate = block("upgrade-check").splitlines()
    old("\n".join(checks))
    old(rotate, status=1)
    assert "use -o FILE" in old.errors
    for name in "unit-rotate", "upgrade-recovery", "upgrade-reserve":
        old(block(name))
    old(f"systemctl restart {WATCH}; export KEYCAST_HOME=/var/lib/keycast-member\n"
        + block("upgrade-member"))
    signed = old(f"echo 4.2 | {AS_MEMBER} encrypt fleet --offline --lines --sign |"
                 " keycast --home laptop decrypt --group fleet --lines --signed --json")
    assert "sensor-1" in signed
    check_service(old)

    old("systemctl stop keycastd; dpkg -i old/keycast*.deb")
    old(f"systemctl stop keycastd; cp first.key old-master.key; cp first.key {MASTER_KEY}")
    old(block("upgrade-back"))
    old("systemctl start keycastd\n" + block("upgrade-back-confirm"))
    assert json.loads(old("keycast status --json"))["version"] == "1.0.0"
    check_service(old)


def test_a_sealed_server_is_upgraded(old):
    seal(old)
    old("dpkg -i new/keycast*.deb")
    assert runs_installed_program(old, "keycastd")
    unseal(old)
    old(f"test ! -e {MASTER_KEY}")
    check_service(old)


def test_a_server_with_a_socket_unit_is_upgraded(old):
    old(block("unit-socket"))
    old("dpkg -i new/keycast*.deb")
    assert runs_installed_program(old, "keycastd")
    assert old.show("keycastd.socket", "ActiveState") == "active"
    assert '"systemd"' in old("ss -Hltnp sport 7420")
    check_service(old)


# The server's unit


def test_a_first_installation_serves_on_loopback_in_a_sandbox(new):
    assert new("ss -Hltn sport 7420").split()[3::5] == ["127.0.0.1:7420"]
    assert new(f"stat -c '%U %a' {MASTER_KEY} /var/lib/keycast") == "root 600\nkeycast 700"
    new("test ! -e /var/lib/keycast/master.key")
    assert "/run/credentials/keycastd.service/master.key" in new("keycast master-key show")
    pid = new.show("keycastd", "MainPID")
    status = dict(line.split(":") for line in new(f"cat /proc/{pid}/status").splitlines())
    assert int(status["Seccomp"]) == 2 and int(status["CapBnd"], 16) == 0
    assert int(status["VmLck"].split()[0]) > 0 and int(status["Uid"].split()[0]) != 0
    new("dpkg -i new/lib*.deb new/python*.deb")
    assert "fleet" in new("""python3 -c 'import keycast; print(keycast.Home("laptop").groups())'""")
    check_service(new)


def test_a_start_ends_when_the_server_is_ready_or_has_failed(new):
    """While another process holds the keystore's lock, the daemon runs and cannot serve."""
    new("""systemctl stop keycastd
        systemd-run -u lock -p User=keycast -p Type=notify -p NotifyAccess=all python3 -c '
import os, sqlite3, time
held = sqlite3.connect("/var/lib/keycast/keystore.db")
held.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE")
os.system("systemd-notify --ready")
time.sleep(3600)'""")
    new("systemctl start keycastd", status=1)
    new("systemctl stop lock; systemctl restart keycastd; keycast status")
    assert new.show("keycastd", "StatusText") == "serving at 127.0.0.1:7420"


def test_a_lost_master_key_is_not_replaced(new):
    new(f"rm {MASTER_KEY}; systemctl restart keycastd", status=1)
    await_log(new, "keycastd", "master key")
    new(f"test ! -e {MASTER_KEY}; test ! -e /var/lib/keycast/master.key")
    new(f"cp first.key {MASTER_KEY}; systemctl reset-failed keycastd; systemctl restart keycastd")
    check_service(new)


def test_an_encrypted_credential(new):
    new(block("unit-encrypt"))
    new.drop_in("keycastd", block("unit-encrypted"))
    new(f"systemctl restart keycastd; rm {MASTER_KEY}; systemctl restart keycastd")
    new(f"test ! -e {MASTER_KEY}")
    new(block("unit-rotate"))
    new("systemctl restart keycastd", status=1)
    new(block("unit-encrypt") + "systemctl reset-failed keycastd; systemctl restart keycastd")
    new("rm -r /etc/systemd/system/keycastd.service.d; systemctl daemon-reload")
    seal(new)
    unseal(new)
    check_service(new)


def test_a_credential_is_rotated_without_a_restart(new):
    pid = new.show("keycastd", "MainPID")
    new(block("unit-rotate"))
    assert new.show("keycastd", "MainPID") == pid
    new("keycast backup rotated.backup; systemctl restart keycastd")
    new(f"keycast restore --check --master-key {MASTER_KEY} rotated.backup")
    new("keycast restore --check --master-key first.key rotated.backup", status=1)
    check_service(new)


def test_a_sealed_server_is_ready_and_a_remote_custodian_unseals_it(new):
    new.append(CONFIG, "admin-listen = 127.0.0.1:7422\n")
    new("""systemctl restart keycastd
        keycast operator invite ann --role custodian | keycast --home ann login
        keycast operator invite bob --role manager | keycast --home bob login
        keycast --home bob --remote rekey fleet""")
    assert "rekey" in new("keycast audit --actor bob")
    seal(new)
    assert new.show("keycastd", "StatusText") == "sealed at 127.0.0.1:7420"
    new("cat shares/*[12].txt | keycast --home ann --remote unseal")
    new.await_value("keycastd", "StatusText", "serving at .*")
    check_service(new)


def test_a_members_call_starts_the_server_by_its_socket(new):
    new(f"systemctl stop {WATCH}\n" + block("unit-socket"))
    new("systemctl stop keycastd")
    assert new.show("keycastd", "MainPID") == "0"
    assert "fleet" in new("keycast --home laptop sync")
    assert runs_installed_program(new, "keycastd")
    assert new("ss -Hltn sport 7420").split()[3::5] == ["*:7420"]
    new("keycast invite fleet late | keycast --home late join")


def test_sockets_below_1024_for_members_and_metrics(new):
    new.append("/etc/systemd/system/keycastd.socket.d/override.conf",
               "[Socket]\nListenStream=\nListenStream=127.0.0.1:420\n")
    new.append("/etc/systemd/system/metrics.socket", "[Socket]\nListenStream=127.0.0.1:421\n"
               "FileDescriptorName=metrics\nService=keycastd.service\n")
    new("""systemctl daemon-reload; systemctl stop keycastd
        systemctl start metrics.socket keycastd.socket""")
    assert new("curl -sf 127.0.0.1:421/health") == "serving"
    new("keycast invite fleet late | keycast --home late join")
    assert "127.0.0.1:420" in new("keycast --home late groups --json")


def test_a_reload_applies_a_good_file_and_refuses_a_bad_one(new):
    pid = new.show("keycastd", "MainPID")
    new("curl -sf 127.0.0.1:7421/health", status=7)
    new.append(CONFIG, "[metrics]\nlisten = 127.0.0.1:7421\n")
    new("systemctl reload keycastd")
    assert new.until("curl -sf 127.0.0.1:7421/health") == "serving"
    new.append(CONFIG, "colour = blue\n")
    new("systemctl reload keycastd", status=1)
    await_log(new, "keycastd", "colour")
    # Only the daemon can find that a port is taken.
    new(f"sed -i -e /colour/d -e s/7421/7420/ {CONFIG}; systemctl reload keycastd")
    new.await_value("keycastd", "StatusText", ".*the last reload was refused")
    assert "keycast_reload_failed 1" in new("curl -sf 127.0.0.1:7421/metrics")
    assert new.show("keycastd", "MainPID") == pid
    assert new.show("keycastd", "ActiveState") == "active"


def test_killed_processes_come_back(new):
    new(f"systemctl kill --signal=KILL keycastd {WATCH}")
    for unit in "keycastd", WATCH:
        new.await_value(unit, "NRestarts", "1")
        new.await_value(unit, "ActiveState", "active")
    check_service(new)


def test_the_watchdog_ends_a_hung_server_and_no_other(new):
    assert new.show("keycastd", "WatchdogUSec") == "2min"
    new.drop_in("keycastd", "[Service]\nWatchdogSec=10s\n")
    new("systemctl restart keycastd; sleep 15")
    assert new.show("keycastd", "NRestarts") == "0"
    new("systemctl kill --signal=STOP keycastd")
    await_log(new, "keycastd", "Watchdog timeout")
    new.await_value("keycastd", "NRestarts", "1")
    new.until("keycast status")
    check_service(new)


# Features inside the sandbox


def test_a_backup_is_restored_over_a_first_installation(new):
    new("""keycast backup /var/backups/keycast.backup
        systemctl stop keycastd; rm -r /var/lib/keycast /etc/credstore; systemctl start keycastd""")
    new(f"cmp first.key {MASTER_KEY}", status=1)
    new(f"cp first.key {MASTER_KEY}")
    new(block("unit-restore"))
    check_service(new)


def test_files_for_a_member_that_never_connects(new):
    """The daemon cannot see /root, where these files are."""
    authority = json.loads(new("keycast group show fleet --json"))["authority"]
    new(f"""echo "remote,$(keycast --home remote id)" >remote.csv
        keycast member add fleet --from remote.csv
        keycast bundle fleet remote -o bundle
        keycast --home remote join --authority {authority} bundle
        keycast rekey fleet
        mkdir stick; keycast broadcast fleet -o stick/broadcast
        keycast --home remote apply stick/broadcast
        head -c 3000000 /dev/urandom >firmware
        keycast send fleet --all firmware -o stick/firmware
        keycast --home remote decrypt --offline stick/firmware | cmp - firmware""")
    assert new("keycast --home remote key --offline fleet") == new(
        "keycast --home laptop key fleet")


def certify(guest, directory, owner):
    """Makes a certificate for localhost, which is its own authority. libpq takes no Ed25519."""
    guest(f"""openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes \\
            -subj /CN=localhost -keyout {directory}/tls.key -out /etc/keycast/ca.pem
        chown {owner} {directory}/tls.key""")


def listen_only(guest, options):
    guest.drop_in(WATCH, "[Service]\nExecStart=\n"
                  f"ExecStart=keycast watch fleet --offline {options}\n")
    guest(f"systemctl reload keycastd; systemctl restart {WATCH}")


def test_mqtt_with_tls_and_a_password(new):
    certify(new, "/etc/mosquitto", "mosquitto")
    new.append("/etc/mosquitto/conf.d/tls.conf", "listener 8883 localhost\n"
               "certfile /etc/keycast/ca.pem\nkeyfile /etc/mosquitto/tls.key\n"
               "password_file /etc/mosquitto/users\n")
    new("""mosquitto_passwd -c -b /etc/mosquitto/users user secret; systemctl start mosquitto
        echo secret >password; install -m 0640 -g keycast password /etc/keycast""")
    new.append(CONFIG, "[mqtt]\nbroker = mqtts://localhost\nca-file = ca.pem\nusername = user\n"
               "password-file = password\nall-groups = yes\n")
    new.drop_in(WATCH, "[Service]\nLoadCredential=password:/root/password\n")
    listen_only(new, "--mqtt mqtts://localhost --mqtt-ca-file /etc/keycast/ca.pem "
                "--mqtt-username user --mqtt-password-file %d/password")
    check_service(new)


def test_multicast(new):
    new("ip link set lo multicast on")
    new.append(CONFIG, "[multicast]\naddress = 239.255.74.20:7420\ninterface = lo\ngroup = fleet\n")
    listen_only(new, "--multicast 239.255.74.20:7420 --interface lo")
    check_service(new)


def test_a_standby_takes_over_through_postgresql_with_tls(new):
    """The standby is a copy of the unit, with a configuration and a state of its own."""
    certify(new, "/etc/postgresql", "postgres")
    new("""pg_conftool set ssl_cert_file /etc/keycast/ca.pem
        pg_conftool set ssl_key_file /etc/postgresql/tls.key
        pg_ctlcluster "$(ls /etc/postgresql/*/ -d | xargs basename)" main start
        runuser -u postgres -- psql -c "CREATE USER keycast PASSWORD 'secret'" \\
            -c 'CREATE DATABASE keycast OWNER keycast'
        echo '*:*:keycast:keycast:secret' >pgpass
        install -m 0600 -o keycast pgpass /etc/keycast""")
    new.append(CONFIG, "postgres = host=localhost user=keycast passfile=/etc/keycast/pgpass "
               "sslmode=verify-full sslrootcert=/etc/keycast/ca.pem "
               "connect_timeout=60\nlease = 60s\n")  # An emulated login takes seconds.
    new(f"""sed s/7420/7430/ {CONFIG} >/etc/keycast/standby.conf
        echo 'node = standby' >>/etc/keycast/standby.conf
        sed -e s/keycastd.conf/standby.conf/ -e 's|%S/keycast|%S/standby|' \\
            -e s/StateDirectory=keycast/StateDirectory=standby/ \\
            /lib/systemd/system/keycastd.service >/etc/systemd/system/standby.service
        systemctl daemon-reload; systemctl restart keycastd""")
    new.await_value("keycastd", "StatusText", "serving at .*")
    new("systemctl start standby")
    assert new.show("standby", "StatusText") == "standby at 127.0.0.1:7430"
    new.until("keycast --home laptop sync; grep -qa :7430 -r laptop")
    new.until("grep -qa :7430 -r /var/lib/keycast-member")
    new("systemctl stop keycastd")
    new.await_value("standby", "StatusText", "serving at .*")
    new("keycast --state /var/lib/standby rekey fleet")
    await_key(new)
    new("""systemctl stop standby
        runuser -u keycast -- keycastd --config /etc/keycast/standby.conf --reset-cluster
        systemctl start standby""")
    new.await_value("standby", "StatusText", "serving at .*")


# The member's unit


def test_the_watcher_is_ready_only_when_its_command_has_succeeded(new):
    new.drop_in(WATCH, "[Service]\nExecStart=\nExecStart=keycast watch fleet --exec "
                "'cd /var/lib/keycast-member; touch tried; test -e go && cat >key'\n")
    new(f"systemctl restart --no-block {WATCH}")
    new.until("rm /var/lib/keycast-member/tried")
    new.until("rm /var/lib/keycast-member/tried")
    assert new.show(WATCH, "ActiveState") == "activating"
    key = new(f"cd /var/lib/keycast-member; touch go; systemctl start {WATCH}; cat key")
    assert key == new("keycast --home laptop key fleet")


def test_the_watcher_starts_while_the_server_is_away(new):
    new(f"systemctl stop keycastd; systemctl restart {WATCH}; systemctl start keycastd")
    check_service(new)
    assert new.show(WATCH, "NRestarts") == "0"


def test_a_revoked_watcher_fails_and_stays_down(new):
    new("keycast revoke fleet sensor-1")
    new.await_value(WATCH, "ActiveState", "failed")
    assert new.show(WATCH, "ExecMainStatus") == "3" and new.show(WATCH, "NRestarts") == "0"
    new(f"keycast invite fleet sensor-1 | {MEMBER} join; systemctl start {WATCH}")
    check_service(new)


def test_the_wireguard_recipe(new):
    new.append("/usr/local/bin/keycast-wireguard", block("wireguard-hook"))
    new(r"""chmod +x /usr/local/bin/keycast-wireguard
        printf '[Interface]\nPrivateKey = %s\n[Peer]\nPublicKey = %s\n' \
            "$(wg genkey)" "$(wg genkey | wg pubkey)" >/etc/wireguard/wg0.conf
        systemctl start wg-quick@wg0""")
    new.drop_in(WATCH, block("wireguard-unit"))
    installed = new(f"systemctl restart {WATCH}; wg show wg0 preshared-keys").split()[1]
    assert installed == new("keycast --home laptop key fleet --label wireguard --base64")


# Removal


def test_removal_stops_the_units_and_a_purge_keeps_the_keys(new):
    new(block("unit-socket"))
    new("dpkg --remove keycast keycast-server")
    new("pgrep -l keycast", status=1)
    assert new("ss -Hltn sport 7420") == ""
    new(f"test -e {CONFIG}; dpkg --purge keycast keycast-server; test ! -e {CONFIG}")
    new(f"dpkg -i new/keycast*.deb; cmp first.key {MASTER_KEY}; systemctl start {WATCH}")
    check_service(new)
