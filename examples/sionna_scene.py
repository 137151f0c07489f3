"""Detects a UAV whose echoes Sionna RT traces, directly and by way of a wall.

    pip install sionna-rt
    python examples/sionna_scene.py

Without a GPU, Sionna RT needs LLVM. Version 19 works, and 14 and 15 abort: on Debian, install libllvm19
and set DRJIT_LIBLLVM_PATH to its libLLVM-19.so.
"""

import tempfile
from pathlib import Path

import numpy as np

import isac_twin

SCENARIO = {
    "name": "sionna",
    "duration_s": 0.3,
    "frame_interval_s": 0.1,
    "radio": {"preset": "fr2-panel"},
    "gnbs": [{"id": "mast", "position_m": [0, 0, 10], "azimuth_deg": 90}],
    "uavs": [{"id": "uav", "position_m": [100, 10, 40], "velocity_mps": [-10, 2, 1]}],
}


def traced(gnb, truth):
    """Builds the scene anew, and imports Sionna here, so that it works on Ray's workers too."""
    from sionna import rt
    from sionna.rt.rcs import ConstantRCSSensingTarget, RCSSolver

    scene = rt.load_scene()
    scene.frequency = gnb.radio.carrier_hz
    concrete = rt.ITURadioMaterial("concrete", "concrete", thickness=1.0)
    with tempfile.TemporaryDirectory() as folder:
        mesh = Path(folder, "wall.obj")
        mesh.write_text("v -50 30 0\nv 250 30 0\nv 250 30 60\nv -50 30 60\nf 1 2 3\nf 1 3 4\n")
        scene.edit(add=rt.SceneObject(fname=str(mesh), name="wall", radio_material=concrete))

    scene.tx_array = scene.rx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
    scene.add(rt.Transmitter("tx", list(gnb.pose.position_m)))
    scene.add(rt.Receiver("rx", list(gnb.pose.position_m)))
    for name, at, velocity in zip(
        truth.ids, truth.position_m.tolist(), truth.velocity_mps.tolist(), strict=True
    ):
        scene.add(ConstantRCSSensingTarget(name=name, sigma=0.05, position=at, velocity=velocity))
    paths = RCSSolver(deterministic=True)(
        scene, max_depth=3, samples_per_sp=20_000, buffer_size_per_sp=20_000, refraction=False, seed=1
    )
    return isac_twin.paths_from_sionna(paths, gnb.radio.carrier_hz)


if __name__ == "__main__":
    run = isac_twin.run(SCENARIO, "runs/sionna", paths=traced, engine="inline", overwrite=True)
    columns = ["time_s", "range_m", "range_rate_mps", "azimuth_deg", "elevation_deg", "snr_db"]
    np.set_printoptions(suppress=True)
    print(*columns)
    print(np.column_stack([run.detections[name] for name in columns]).round(2))
    figures = run.summary["figures"]["detections"]
    print(f"Detection rate {figures['detection_rate']}, with the RMS errors {figures['rmse']}")
