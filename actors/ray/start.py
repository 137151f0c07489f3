"""The one place where Ray is started or joined.

Left to its defaults, a new Ray asks the cloud metadata addresses who its provider is, listens on every
interface, and under `uv run` ships the working folder to its workers. The embedded Ray does none of these.
Import `ray` only inside a `ray_session`, since Ray reads some of its settings on import.
"""

import logging
import os
import secrets
import signal
import site
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from unittest.mock import patch

from actors.engines.tuning import THREAD_VARIABLES
from actors.ray.user_code import OWN_PACKAGES
from scenarios.machine import usable_cpus
from twin.errors import InputError, TwinError

QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on Linux too, a new node's address is then loopback
}

KNOCK_S = 10.0
"""How long a cluster's head may take to accept a connection."""

LONGEST_TEMP_ROOT = 18
"""Characters. Ray's socket paths lie below it, and the system allows them about 100."""


@contextmanager
def ray_session(address: str | None = None, *, cpus: int | None = None) -> Iterator[None]:
    """A connected Ray: the caller's own as it is, else the cluster at `address`, else an embedded one.

    `RAY_ADDRESS`, which `ray job submit` sets, stands in for `address`. `cpus` sizes the embedded Ray.
    """
    if find_spec("ray") is None:
        raise TwinError(
            "Ray is not installed. isac-twin leaves it out on Intel Macs and on Windows with ARM, for which "
            'it is not built. Use --engine inline, or engine="inline", which gives the same results.'
        )
    address = address or os.environ.get("RAY_ADDRESS")
    with ExitStack() as stack:
        # A failure is reported once, and not again for each call that was in flight behind it.
        stack.enter_context(_variables({"RAY_IGNORE_UNHANDLED_ERRORS": "1"}))
        if not ("ray" in sys.modules and sys.modules["ray"].is_initialized()):
            stack.enter_context(_joined(address) if address and address != "local" else _embedded(cpus))
        yield


def private_environment(home: Path) -> dict[str, str]:
    """The variables that keep a new Ray to this machine and to this user. `home` becomes its `HOME`."""
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")  # with this file, Ray asks no metadata address
    return {
        **QUIET,
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "HOME": str(home),
        "USERPROFILE": str(home),
        # Packages from `pip install --user` and compiled kernels stay where the real HOME has them.
        "PYTHONUSERBASE": site.getuserbase(),
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"),
    }


def serve_node(
    ip: str, port: int, *, head: str | None = None, cpus: int = 1, jobs_port: int | None = None
) -> None:
    """Is one node of a trial cluster until standard input ends, and prints a line once it is up.

    The process must have a `private_environment`, with the same token on each node. This is the head, at
    `ip` and `port`, unless `head` gives the head's IP. `jobs_port` serves `ray job submit`.
    """
    home = Path.home()
    if not (QUIET.items() <= os.environ.items() and (home / "ray_bootstrap_config.yaml").exists()):
        raise TwinError("A node is started only in a private environment.")
    from ray._private.node import Node
    from ray._private.parameter import RayParams

    role: dict[str, Any] = {"gcs_address": f"{head}:{port}"} if head else {"gcs_server_port": port}
    parameters = RayParams(
        node_ip_address=ip,
        num_cpus=cpus,
        num_gpus=0,
        temp_dir=str(home),
        no_monitor=True,
        include_dashboard=jobs_port is not None,
        dashboard_host=ip,
        dashboard_port=jobs_port,  # type: ignore[arg-type]
        dashboard_agent_listen_port=0,
        **role,
    )
    # Any other kind of head reports to Ray's makers, if only that usage statistics are off.
    Node(parameters, head=not head, ray_init_cluster=not head)
    print("up", flush=True)
    sys.stdin.read()


@contextmanager
def _embedded(cpus: int | None) -> Iterator[None]:
    with private_home() as folder:
        environment = {
            **private_environment(folder),
            "PYTHONPATH": os.pathsep.join(os.path.abspath(entry) for entry in sys.path),
            **dict.fromkeys(THREAD_VARIABLES, "1"),
        }
        with _connected(
            environment,
            address="local",
            num_cpus=cpus or usable_cpus(),  # Ray's own count ignores affinity
            num_gpus=0,
            include_dashboard=False,
            _temp_dir=str(folder),
            _system_config={
                "free_objects_batch_size": 1,  # by default used echoes pile up for a second
                # Before Ray puts the working folder, which may hold a twin.py, first on a worker's path.
                "preload_python_modules": sorted(OWN_PACKAGES),
            },
        ):
            yield


@contextmanager
def _joined(address: str) -> Iterator[None]:
    """The driver takes its own address from its node, so it need not look for a route to the outside."""
    place = None if address == "auto" else _host_and_port(address)
    for path in (Path(f"{name}.py").absolute() for name in ("twin", "scenarios", "actors")):
        if path.exists():  # Ray puts the working folder first on the workers' path
            raise InputError(
                f"{path}: would hide isac-twin's package of that name from the workers. Rename it."
            )
    with ExitStack() as stack:
        try:
            if place:
                socket.create_connection(place, KNOCK_S).close()  # Ray itself would try for minutes
            stack.enter_context(_connected(QUIET, address=address))
        except Exception as error:
            raise TwinError(
                f"Cannot join the Ray cluster at {address}: {error}\n"
                "Run this on one of its nodes, and set RAY_AUTH_MODE and RAY_AUTH_TOKEN if it has a token."
            ) from error
        yield


def _host_and_port(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not host or "/" in host or not port.isdecimal() or int(port) > 65535:
        raise InputError(
            f"address (or RAY_ADDRESS): {address!r} is neither HOST:PORT of a Ray head nor 'auto'. "
            "From outside a cluster, use `ray job submit`."
        )
    return host.strip("[]"), int(port)


@contextmanager
def _connected(environment: Mapping[str, str], **options: Any) -> Iterator[None]:
    """`ray.init` under `environment`. The caller's own variables and handlers are put back."""
    rays_own = {key: value for key, value in environment.items() if key.startswith("RAY_")}
    with ExitStack() as stack:
        stack.callback(_reread_authentication)
        stack.enter_context(_variables(rays_own))
        import ray
        from ray._private import ray_constants, worker

        # Ray read these two on import, which may have been before now.
        stack.enter_context(patch.object(ray_constants, "ENABLE_RAY_CLUSTER", False))
        stack.enter_context(patch.object(ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False))
        _reread_authentication()
        stack.enter_context(
            patch.object(worker, "print_to_stdstream", _without_advice(worker.print_to_stdstream))
        )

        stack.enter_context(patch.object(sys, "excepthook", sys.excepthook))
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGTERM, signal.getsignal(signal.SIGTERM))
        stack.callback(ray.shutdown)
        with _variables(environment):
            ray.init(logging_level=logging.ERROR, **options)
        yield


def _without_advice(show: Callable[..., None]) -> Callable[..., None]:
    """Drops Ray's long notice of a dead worker. The engines report the loss themselves, in a line."""

    def filtered(data: Mapping[str, Any], *arguments: Any, **options: Any) -> None:
        if not any(line.startswith("A worker died or was killed") for line in data.get("lines", ())):
            show(data, *arguments, **options)

    return filtered


def _reread_authentication() -> None:
    """Ray keeps the first mode and token that a process saw, unless told to look again."""
    from ray._raylet import AuthenticationTokenLoader, Config  # type: ignore[attr-defined]

    Config.initialize("")
    AuthenticationTokenLoader.instance().reset_cache()


@contextmanager
def _variables(values: Mapping[str, str]) -> Iterator[None]:
    before = {key: os.environ.get(key) for key in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for key, value in before.items():
            if value is None:
                os.environ.pop(key, None)
            else:
                os.environ[key] = value


@contextmanager
def private_home() -> Iterator[Path]:
    """A folder of this user's alone, which goes away however this process ends."""
    too_long = os.name == "posix" and len(tempfile.gettempdir()) > LONGEST_TEMP_ROOT
    folder = tempfile.mkdtemp(prefix="isac-ray-", dir="/tmp" if too_long else None)
    command = [sys.executable, "-I", "-S", str(Path(__file__).with_name("cleanup.py")), folder]
    cleanup = subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)
    try:
        yield Path(folder)
    finally:
        cleanup.communicate(b"stopped\n")
