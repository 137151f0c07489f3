"""Installs isac-twin with the lowest versions that pyproject.toml allows, and runs its main job.

    python3.11 .ci/lowest_versions.py

It takes several minutes and is no part of `make test`. Run it after a change of the dependencies, with
the oldest Python that is supported: newer ones have no wheels for these versions.
"""

import os
import subprocess
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
JOB = (
    "init park",
    "check park.yaml",
    "run park.yaml --set duration_s=0.5 --out run",
    "report run",
    "export run --out tables",
    "export run --out tables --format mat",
    "export run --out tables --format geojson --origin 48.1,11.5",
    "export run --out tables --format kml --origin 48.1,11.5",
    "view run --screenshot run.png --movie run.mp4 --html run.html --size 640x360",
    "coverage park.yaml --step-m 50 --out coverage",
    "capture paper-single --out capture.mat",
    "process paper-single capture.mat --out detections.csv",
    "sweep paper-single --set duration_s=0.04 --vary radio.tx_power_dbm=20,30 --engine inline --out sweep",
    "reproduce --figure range-rmse --trials 2 --engine inline --out paper",
    "run --help",
)


def main() -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = [requirement.replace(">=", "==", 1) for requirement in project["dependencies"]]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    with tempfile.TemporaryDirectory(prefix="isac-lowest-") as folder:
        venv.create(Path(folder, "venv"), with_pip=True)
        commands = Path(folder, "venv", "Scripts" if os.name == "nt" else "bin")
        install = [commands / "pip", "install", "--quiet", "--only-binary", ":all:", ROOT, *pins]
        subprocess.run(install, env=environment, check=True)
        for line in JOB:
            print(f"\n$ isac-twin {line}", flush=True)
            subprocess.run([commands / "isac-twin", *line.split()], cwd=folder, env=environment, check=True)
    print(f"\nThe job ran with {', '.join(pin.partition(';')[0] for pin in pins)}")


if __name__ == "__main__":
    main()
