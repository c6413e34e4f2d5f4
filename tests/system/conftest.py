import pytest

from fleet import Server


@pytest.fixture
def servers(tmp_path):
    """Makes servers that are not yet started. Each must stop cleanly when the test ends."""
    made = []

    def make():
        made.append(Server(tmp_path / f"server{len(made)}"))
        return made[-1]

    yield make
    for server in made:
        server.stop()


@pytest.fixture
def server(servers):
    return servers().start()
