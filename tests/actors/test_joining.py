"""`--address`, against a head with a token on loopback."""

import os
import socket
import subprocess
import sys

import pytest

from actors.ray.start import private_environment, private_home
from isac_twin.running import run
from twin.errors import TwinError


@pytest.fixture(scope="module")
def head():
    """The head's address and its token."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with private_home() as home:
        environment = os.environ | private_environment(home)
        code = f"from actors.ray.start import serve_node; serve_node('127.0.0.1', {port})"
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen([sys.executable, "-c", code], env=environment, **pipes) as node:
            assert b"up\n" in node.stdout
            yield f"127.0.0.1:{port}", environment["RAY_AUTH_TOKEN"]


def test_the_token_decides_who_joins(head, tiny, tmp_path, monkeypatch, assert_as_reference):
    address, token = head
    monkeypatch.setenv("RAY_AUTH_MODE", "token")
    monkeypatch.setenv("RAY_AUTH_TOKEN", "mistyped")
    with pytest.raises(TwinError, match=r"(?s)Cannot join.*token"):
        run(tiny, tmp_path, address=address)

    monkeypatch.setenv("RAY_AUTH_TOKEN", token)
    joined = run(tiny, tmp_path, address=address)
    assert (joined.summary["status"], joined.summary["timing"]["workers"]) == ("finished", 1)
    assert_as_reference(joined)


def test_an_address_where_nothing_listens_is_refused_at_once(tiny, tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(TwinError, match=r"Cannot join.*refused"):
            run(tiny, tmp_path, address=f"127.0.0.1:{deaf.getsockname()[1]}")
