"""A run on three Ray nodes in network namespaces of this machine, whole and with nodes killed.

    python benchmarks/cluster.py [nodes] [job]
    python benchmarks/cluster.py --tiny

Needs Linux, root and iproute2. Everything happens in namespaces that have no route to the outside and end
with this script. Each node has a new /tmp, so the worker nodes see neither the flight log nor the run
folder, and isac-twin must be installed elsewhere.
`job` submits the run with `ray job submit` to a head on loopback, and needs `ray[default]`.
`--tiny` only sees that the scenario, the command and the comparison work: one frame, with no nodes.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from actors.ray.start import private_environment, serve_node
from actors.run_folder.reader import Run, open_run
from actors.run_folder.tables import SCHEMAS
from isac_twin.running import run
from scenarios.loader import load_scenario
from scenarios.saving import save_resolved

PORT, JOBS_PORT = 6379, 8265
IPS = ("192.0.2.1", "192.0.2.2", "192.0.2.3")
"""Of the head, which shares the driver's namespace, and of the two other nodes."""
HOME, FOLDER = Path("/tmp/home"), Path("/tmp/driver")
COMMANDS = Path(sys.executable).parent


def shell(script: str) -> None:
    subprocess.run(["sh", "-ec", script], check=True)


def start_node(
    ip: str, environment: dict[str, str], arguments: str = "", *, apart: bool = False
) -> psutil.Popen:
    """A node that ends with its process. One `apart` has its own network, processes and /tmp."""
    code = f"from {serve_node.__module__} import serve_node; serve_node({ip!r}, {PORT}, {arguments})"
    command = [sys.executable, "-c", code]
    if apart:
        setup = (
            f"mount -t tmpfs none /tmp; mkdir {HOME}; echo {{}} > {HOME}/ray_bootstrap_config.yaml; "
            f"echo unplugged; read plugged; ip link set lo up; ip addr add {ip}/24 dev eth0; "
            'ip link set eth0 up; exec "$@"'
        )
        command = ["unshare", "-npf", "--mount-proc", "--kill-child", "sh", "-ec", setup, "sh", *command]
    node = psutil.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
    if apart:
        node.stdout.readline()
        shell(f"ip link add v{node.pid} up master bridge0 type veth peer name eth0 netns {node.pid}")
        node.stdin.write(b"\n")
    if b"up\n" not in node.stdout:
        sys.exit(f"The node at {ip} did not start.")
    return node


def compare(title: str, other: Run, inline: Run) -> None:
    same = other.summary["figures"] == inline.summary["figures"] and all(
        other.table(name).equals(inline.table(name)) for name in SCHEMAS
    )
    timing = other.summary["timing"]
    print(
        f"{title}: {'the same' if same else 'OTHER'} results as inline ({len(other.detections)} detections), "
        f"{timing['workers']} workers at the end, {timing['recoveries']} recoveries",
        flush=True,
    )
    if not same:
        sys.exit(1)


def run_command(out: str, folder: Path = FOLDER) -> list[str]:
    return [str(COMMANDS / "isac-twin"), "run", str(folder / "scenario.yaml"), "--out", str(folder / out)]


def network_bytes() -> int:
    links = psutil.net_io_counters(pernic=True)
    return sum(link.bytes_sent + link.bytes_recv for name, link in links.items() if name.startswith("v"))


def nodes(inline: Run, environment: dict[str, str]) -> None:
    shell(f"ip link add bridge0 up type bridge; ip addr add {IPS[0]}/24 dev bridge0")
    head = start_node(IPS[0], environment)
    others = [start_node(ip, environment, f"head={IPS[0]!r}", apart=True) for ip in IPS[1:]]
    joining = ["--address", f"{IPS[0]}:{PORT}"]

    before = network_bytes()
    subprocess.run([*run_command("whole"), *joining], env=environment, stdout=subprocess.DEVNULL, check=True)
    compare("Three nodes", open_run(FOLDER / "whole"), inline)
    echoes = inline.frames * len(inline.world.gnbs)
    print(f"  {(network_bytes() - before) / echoes / 1e3:.0f} kB crossed the network for each echo, in all")

    for title, victim, frames in (("mid-run", others[0], 1), ("while the actors start", others[1], 0)):
        out = FOLDER / f"killed-{frames}"
        command = [*run_command(out.name), *joining]
        with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as driver:
            while driver.poll() is None and not ((out / "truth").exists() and open_run(out).frames >= frames):
                time.sleep(0.1)
            time.sleep(0 if frames else 1)
            victim.kill()
        compare(f"A node killed {title}", open_run(out), inline)
    head.communicate()


def job(inline: Run, environment: dict[str, str]) -> None:
    head = start_node("127.0.0.1", environment, f"cpus=2, jobs_port={JOBS_PORT}")
    submit = [str(COMMANDS / "ray"), "job", "submit", "--address", f"http://127.0.0.1:{JOBS_PORT}", "--"]
    subprocess.run([*submit, *run_command("job")], env=environment, check=True)
    compare("ray job submit", open_run(FOLDER / "job"), inline)
    head.communicate()


def inline_run(folder: Path, changes: dict[str, object]) -> Run:
    """`demo` with a flight log, saved in `folder` for the runs that are compared with this one."""
    log = folder.with_name("flight.csv")
    log.write_text("time_s,east_m,north_m,up_m\n" + "".join(f"{t},{9 * t},{4 * t},60\n" for t in range(6)))
    scenario = load_scenario("demo", {"uavs.intruder": {"id": "logged", "log": str(log)}, **changes})
    return run(save_resolved(scenario, folder), folder / "inline", engine="inline")


def tiny() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name, "driver")
        inline = inline_run(folder, {"duration_s": 0.1, "radio": "paper", "realism": "ideal"})
        subprocess.run([*run_command("command", folder), "--engine", "inline"], check=True)
        compare("The command", open_run(folder / "command"), inline)


def main(parts: list[str]) -> None:
    shell(f"ip link set lo up; mount -t tmpfs none /tmp; mkdir {HOME}")
    inline = inline_run(FOLDER, {"duration_s": 2.4})
    for part in parts:
        {"nodes": nodes, "job": job}[part](inline, os.environ | private_environment(HOME))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--inside"] and os.getpid() == 1:
        main(sys.argv[2:] or ["nodes"])
    elif sys.argv[1:] == ["--tiny"]:
        tiny()
    elif set(sys.argv[1:]) <= {"nodes", "job"}:
        inside = [sys.executable, __file__, "--inside", *sys.argv[1:]]
        os.execvp("unshare", ["unshare", "-npf", "--mount-proc", "--kill-child", *inside])
    else:
        sys.exit(__doc__)
