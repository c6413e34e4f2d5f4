"""Runs docs/guides/firmware.md, with the firmware that tests/mcu/run has built."""

import os
from pathlib import Path

from pages import Shell, block
from programs import SOURCE


def test_from_nothing_to_the_first_key(tmp_path):
    (tmp_path / "firmware.elf").symlink_to(Path(os.environ["KEYCAST_FIRMWARE"]) / "firmware.elf")
    with Shell(tmp_path) as shell:
        log = shell.start("guide", "set -eo pipefail\n" + block("firmware-enrol")
                          + block("firmware-follow"),
                          PATH=f"{SOURCE}/examples/firmware:{shell.env['PATH']}")
        assert shell.started[0].wait(120) == 0, log.read_text()
    *_, news, device, gateway, message = log.read_text().splitlines()
    assert (news, message) == ("new key", "4.2 bar")
    assert len(gateway) == 64 and device.endswith(gateway)
