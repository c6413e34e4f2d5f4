"""A Debian under qemu's software emulation, which runs scripts as root and can be put back."""

import base64
import json
import shlex
import socket
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

TIMEOUT = 600
# qemu does not put the processor's counter back with a saved state, so it must not be the clock.
KERNEL_OPTIONS = "root=/dev/vda rw console=ttyS0 quiet mitigations=off no_timer_check tsc=unstable"


class Guest:
    """Calling it runs a script up to its first failure, checks the status and gives the output."""

    def __init__(self, work: Path) -> None:
        image = work / "image"
        self.saved: set[str] = set()
        self.errors = ""
        self.log = (work / "commands.log").open("w")
        agent, agents_end = socket.socketpair()
        monitor, monitors_end = socket.socketpair()
        with agent, agents_end, monitor, monitors_end:
            self.process = subprocess.Popen([
                "qemu-system-x86_64", "-nodefaults", "-display", "none", "-nic", "none",
                "-accel", "tcg", "-m", "768", "-rtc", "clock=vm", "-device", "virtio-rng-pci",
                "-kernel", image / "vmlinuz", "-initrd", image / "initrd.img",
                "-append", KERNEL_OPTIONS,
                "-drive", f"file={image}/root.img,format=raw,if=virtio,snapshot=on",
                "-drive", f"file={work}/packages.tar,format=raw,if=virtio,readonly=on",
                "-serial", f"file:{work}/console.log",
                "-chardev", f"socket,id=agent,fd={agents_end.fileno()}", "-serial", "chardev:agent",
                "-chardev", f"socket,id=monitor,fd={monitors_end.fileno()}",
                "-mon", "monitor,mode=control",
            ], stdin=subprocess.DEVNULL, pass_fds=(agents_end.fileno(), monitors_end.fileno()))
            agent.settimeout(TIMEOUT)
            monitor.settimeout(TIMEOUT)
            self.agent, self.monitor = agent.makefile("rw"), monitor.makefile("rw")

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        self.log.close()

    def await_boot(self) -> None:
        assert self.agent.readline() == "ready\n", "the guest did not boot; see console.log"

    def reboot(self) -> None:
        self("systemd-run --quiet --on-active=1 --timer-property=AccuracySec=1 systemctl reboot")
        self.await_boot()

    def tell_qemu(self, command: str, arguments: dict[str, str]) -> Any:
        print(json.dumps({"execute": command, "arguments": arguments}), file=self.monitor,
              flush=True)
        while not {"return", "error"} & (answer := json.loads(self.monitor.readline())).keys():
            pass
        return answer.get("return", answer)

    def enter(self, prepare: Callable[["Guest"], None]) -> "Guest":
        """Puts memory and disk back to where `prepare` left them, which therefore runs once."""
        name = prepare.__name__
        known = name in self.saved
        if not known:
            prepare(self)
        line = f"{'loadvm' if known else 'savevm'} {name}"
        complaint = self.tell_qemu("human-monitor-command", {"command-line": line})
        assert not complaint, complaint
        self.saved.add(name)
        return self

    def attempt(self, script: str) -> tuple[int, str]:
        """The status and the output. What went to the standard error is left in `errors`."""
        print(time.strftime("%T"), script, file=self.log, flush=True)
        script = (f"KEYCAST_STATE=/var/lib/keycast timeout {TIMEOUT // 2} "
                  f"bash -euo pipefail -c {shlex.quote(script)}")
        print(base64.b64encode(script.encode()).decode(), file=self.agent, flush=True)
        status, *streams = self.agent.readline().split(",")
        output, self.errors = (base64.b64decode(s).decode(errors="replace") for s in streams)
        print(output, self.errors, "status", status, file=self.log, flush=True)
        return int(status), output.strip()

    def explain(self, script: str, status: int, output: str) -> str:
        errors = self.errors
        journal = self.attempt("journalctl -b -n 40 -o cat")[1]
        return f"{script}\n-- ended with {status}:\n{output}\n{errors}\n-- the journal:\n{journal}"

    def __call__(self, script: str, status: int = 0) -> str:
        found, output = self.attempt(script)
        if found != status:
            raise AssertionError(self.explain(script, found, output))
        return output

    def until(self, script: str) -> str:
        """Repeats a script until it succeeds."""
        deadline = time.monotonic() + TIMEOUT / 4
        while (done := self.attempt(script))[0] != 0:
            if time.monotonic() > deadline:
                raise AssertionError(self.explain(script, *done))
            time.sleep(0.5)
        return done[1]

    def append(self, path: str, text: str) -> None:
        self(f"mkdir -p {Path(path).parent}; printf %s {shlex.quote(text)} >>{path}")

    def drop_in(self, unit: str, text: str) -> None:
        """Does what `systemctl edit` does."""
        self.append(f"/etc/systemd/system/{unit}.service.d/override.conf", text)
        self("systemctl daemon-reload")

    def show(self, unit: str, name: str) -> str:
        return self(f"systemctl show --value -p {name} {unit}")

    def await_value(self, unit: str, name: str, pattern: str) -> None:
        self.until(f"systemctl show --value -p {name} {unit} | grep -Ex {shlex.quote(pattern)}")
