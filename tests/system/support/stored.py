"""The files that each release stored. They name addresses, so give --offline or --server."""

import shutil
from pathlib import Path

from programs import run

DATA = Path(__file__).parents[1] / "compatibility/data"
RELEASES = sorted(DATA.glob("release-*"))


def copy_of(release, directory):
    copy = shutil.copytree(release, directory / "old", copy_function=shutil.copyfile)
    for path in [copy, *copy.rglob("*")]:
        path.chmod(0o700 if path.is_dir() else 0o600)
    return copy


def keycast(old, *words, **options):
    return run("keycast", *words, cwd=old, **options)


def unsealed(old, server, *args):
    server.state = old / "state"
    server.start(*args)("status", status=4)
    for share in (old / "unseal.shares").read_text().split():
        server("unseal", stdin=share)
    return server
