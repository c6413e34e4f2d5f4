import pytest

from fleet import Server
from pages import Shell
from programs import CURRENT
from releases import release_build


@pytest.fixture
def servers(tmp_path):
    """Makes servers that are not yet started. Each must stop cleanly when the test ends."""
    made = []

    def make(build=CURRENT):
        made.append(Server(tmp_path / f"server{len(made)}", build))
        return made[-1]

    yield make
    for server in made:
        server.stop()


@pytest.fixture
def server(servers):
    return servers().start()


@pytest.fixture
def shell(tmp_path):
    with Shell(tmp_path) as made:
        yield made


@pytest.fixture(scope="session")
def release():
    """Release 1.0, for `servers(release).start()` and `server.join("ann", build=release)`."""
    return release_build()
