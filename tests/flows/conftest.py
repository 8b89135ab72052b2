import socket

import httpx
import pytest


@pytest.fixture
def dead_address():
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{not_listening.getsockname()[1]}"


@pytest.fixture(scope="module")
def server():
    from flows import launch

    with launch._embedded_server() as url, httpx.Client(base_url=url, timeout=None) as client:
        yield client


@pytest.fixture
def configured(server):
    """As for a user with a server of their own."""
    from flows import launch

    with launch.temporary_settings({launch.PREFECT_API_URL: str(server.base_url)}):
        yield server
        launch._deliver_reports()
