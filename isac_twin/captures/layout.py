"""What a capture file holds, and the checks that it is a frame of the scenario's gNB."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from isac_twin.captures.files import read_arrays, write_arrays
from twin.capture import Capture, lay_out, to_echo
from twin.clutter_map import ClutterMap
from twin.errors import InputError
from twin.gnb import Gnb
from twin.nr.schedule import PRS, SIB1, SSB
from twin.pulses.clutter_map import PulseClutterMap
from twin.pulses.trains import plan_trains
from twin.sweep import Sweep, plan_sweep

FORMAT_VERSION = 2
"""It adds the PRS and frames of several sweeps. Any other capture is written as version 1."""
_SIGNALS = ("tx", "weights", "rx", "symbol_time_s", "subcarrier_hz")
_PRS = "prs_"
_CLUTTER = ("clutter_mean", "clutter_changes", "clutter_match", "clutter_frames")
_PULSE_MAP = ("steady", "motion", "unsteady")
_TRAINS = (SSB, SIB1, PRS)
_TOLERANCE = 1e-3
_TIME_TOLERANCE_S = 1e-7


def save_capture(path: Path, suffix: str, sweep: Sweep, capture: Capture) -> None:
    arrays = {name: getattr(capture, name) for name in _SIGNALS}
    arrays |= {
        "frame": np.array(capture.frame),
        "format_version": np.array(FORMAT_VERSION if sweep.radio.pulse_doppler else 1),
    }
    if capture.prs:
        arrays |= {_PRS + name: getattr(capture.prs, name) for name in _SIGNALS}
    if isinstance(clutter := capture.clutter_map, PulseClutterMap):
        arrays["clutter_frames"] = np.array(clutter.frames)
        for kind in _PULSE_MAP:
            arrays |= {f"clutter_{kind}_{name}": 1 * each for name, each in getattr(clutter, kind).items()}
    elif clutter is not None:
        match = np.array(clutter.match(sweep, to_echo(sweep, capture)))
        arrays |= dict(
            zip(_CLUTTER, (clutter.mean, clutter.changes, match, np.array(clutter.frames)), strict=True)
        )
    write_arrays(path, suffix, arrays, {"gnb": capture.gnb})


def load_capture(
    path: Path, gnbs: Sequence[Gnb], frame_interval_s: float | None = None
) -> tuple[Gnb, Capture]:
    """With the clutter map if the file has one. Given the interval, a frame with no number has that of its
    time."""
    names = (*_SIGNALS, *(_PRS + name for name in _SIGNALS), *_CLUTTER, "gnb", "frame", "format_version")
    names += tuple(f"clutter_{kind}_{train}" for kind in _PULSE_MAP for train in _TRAINS)
    arrays = read_arrays(
        path, names, 3 * max(capture_bytes(plan_sweep(radio)) for radio in {gnb.radio for gnb in gnbs})
    )
    try:
        if (version := _whole(arrays, "format_version", FORMAT_VERSION)) > FORMAT_VERSION:
            raise InputError(
                f"format_version: {version} is newer than this isac-twin, which reads {FORMAT_VERSION}"
            )
        gnb = _gnb(arrays, gnbs)
        sweep = plan_sweep(gnb.radio, gnb.pci)
        capture = _capture(arrays, gnb, _whole(arrays, "frame", 0), sweep)
        if sweep.prs:
            capture = replace(capture, prs=_prs(arrays, gnb, capture, sweep))
        if frame_interval_s and "frame" not in arrays:
            capture = replace(
                capture, frame=max(round(float(capture.symbol_time_s[0]) / frame_interval_s), 0)
            )
        held = (
            _pulse_map(arrays, gnb, sweep)
            if gnb.radio.pulse_doppler
            else _clutter_map(arrays, sweep, capture)
        )
        return gnb, replace(capture, clutter_map=held)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def capture_bytes(sweep: Sweep) -> int:
    """Of the received samples, in single precision."""
    elements = sum(
        len(lay_out(part.schedule).symbols) * len(part.schedule.subcarrier_hz) for part in sweep.parts
    )
    return 8 * elements * math.prod(sweep.radio.rx_antennas)


def captured_by(path: Path, gnbs: Sequence[Gnb]) -> Gnb | None:
    """The gNB that a file names, without reading its signals."""
    arrays = read_arrays(path, ("gnb",))
    try:
        return _gnb(arrays, gnbs) if "gnb" in arrays else None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _gnb(arrays: Mapping[str, np.ndarray], gnbs: Sequence[Gnb]) -> Gnb:
    if "gnb" not in arrays:
        if len(gnbs) == 1:
            return gnbs[0]
        raise InputError(
            "gnb: missing, and the scenario has several gNBs; in MATLAB save it as char, not string"
        )
    if arrays["gnb"].dtype.kind not in "US" or arrays["gnb"].size != 1:
        raise InputError("gnb: expected one text, the gNB's id")
    name = arrays["gnb"].item()
    return find_gnb(gnbs, name.decode(errors="replace") if isinstance(name, bytes) else name)


def find_gnb(gnbs: Sequence[Gnb], name: str) -> Gnb:
    for gnb in gnbs:
        if gnb.id == name:
            return gnb
    known = ", ".join(repr(gnb.id) for gnb in gnbs[:8]) + ", ..." * (len(gnbs) > 8)
    raise InputError(f"gnb: the scenario has no gNB {name!r}; it has {known}")


def _capture(arrays: Mapping[str, np.ndarray], gnb: Gnb, frame: int, sweep: Sweep) -> Capture:
    schedule, layout = sweep.schedule, lay_out(sweep.schedule)
    symbol, subcarrier = ("symbol", len(layout.symbols)), ("subcarrier", len(schedule.subcarrier_hz))
    tx = _numbers(arrays, "tx", symbol, subcarrier)
    weights = _numbers(arrays, "weights", symbol, ("transmit antenna", sweep.beams.weights.shape[1]))
    rx = _numbers(arrays, "rx", symbol, subcarrier, ("receive antenna", int(np.prod(gnb.radio.rx_antennas))))
    time_s = _numbers(arrays, "symbol_time_s", symbol).real.astype(float)
    subcarrier_hz = _numbers(arrays, "subcarrier_hz", subcarrier).real.astype(float)

    spacing_hz = schedule.numerology.spacing_hz
    shift_hz = subcarrier_hz - schedule.subcarrier_hz
    _expect(
        "subcarrier_hz",
        np.abs(shift_hz - np.clip(shift_hz[0], -spacing_hz, spacing_hz)) < _TOLERANCE * spacing_hz,
        "offsets from the carrier",
    )
    late_s = time_s - schedule.numerology.centres_s(layout.symbols)
    _expect(
        "symbol_time_s",
        np.abs(late_s - late_s[0]) < _TIME_TOLERANCE_S,
        "symbol times, long prefixes included",
    )
    gain = np.einsum("sa,sa->s", sweep.beams.weights[layout.beams].conj(), weights)
    _expect("weights", np.abs(gain) > (1 - _TOLERANCE) * np.linalg.norm(weights, axis=1), "beams")

    amplitude = np.zeros(tx.shape)
    for block, rows in zip(schedule.blocks, layout.rows, strict=True):
        amplitude[rows[..., None], block.subcarriers] = block.amplitude
    sent = tx * gain[:, None]
    level = np.median(np.abs(sent[amplitude > 0]) / amplitude[amplitude > 0])
    _expect(
        "tx",
        np.abs(np.abs(sent) - level * amplitude) < _TOLERANCE * level,
        "grid of used elements and their levels",
    )
    return Capture(gnb.id, frame, sent, weights, rx, time_s, subcarrier_hz)


def _prs(arrays: Mapping[str, np.ndarray], gnb: Gnb, broadcast: Capture, sweep: Sweep) -> Capture:
    """It must be on the clock of the broadcast signals, since the receiver sums the two coherently."""
    assert sweep.prs
    own = {name.removeprefix(_PRS): each for name, each in arrays.items() if name.startswith(_PRS)}
    try:
        prs = _capture(own, gnb, broadcast.frame, sweep.prs)
        starts_s = [
            made.symbol_time_s[:1] - part.schedule.numerology.centres_s(lay_out(part.schedule).symbols[:1])
            for made, part in zip((broadcast, prs), sweep.parts, strict=True)
        ]
        _expect("symbol_time_s", np.abs(starts_s[0] - starts_s[1]) < _TIME_TOLERANCE_S, "symbol times")
    except InputError as error:
        raise InputError(f"{_PRS}{error}") from None
    return prs


def _clutter_map(arrays: Mapping[str, np.ndarray], sweep: Sweep, capture: Capture) -> ClutterMap | None:
    """The map follows `rx`: rescaled with it, and all but gone if `rx` is now of another place."""
    if "clutter_mean" not in arrays:
        return None
    axes = (
        ("beam", len(sweep.beams)),
        ("receive beam", sweep.beams.receive_beams),
        ("subcarrier", len(sweep.schedule.subcarrier_hz)),
    )
    mean = _numbers(arrays, "clutter_mean", *axes)
    changes = _numbers(
        arrays, "clutter_changes", ("sample", len(np.atleast_1d(arrays.get("clutter_changes", 0)))), *axes
    )
    # Without `clutter_frames`, the snapshots hold no more noise than the mean.
    frames = _whole(arrays, "clutter_frames", 0)
    stored = ClutterMap(
        np.ascontiguousarray(mean, np.complex64), np.ascontiguousarray(changes, np.complex64), frames
    )
    before = complex(_numbers(arrays, "clutter_match"))
    return stored.scaled(stored.match(sweep, to_echo(sweep, capture)) / before if before else 0)


def _pulse_map(arrays: Mapping[str, np.ndarray], gnb: Gnb, sweep: Sweep) -> PulseClutterMap | None:
    """The receiver fits its scale to the frame, so it needs none of its own."""
    if "clutter_steady_ssb" not in arrays:
        return None
    steady, motion, unsteady = {}, {}, {}
    for train in plan_trains(sweep):
        name, (beam, _, port, cell) = (
            train.name,
            zip(("beam", "", "receive beam", "cell"), train.shape, strict=True),
        )
        steady[name] = np.ascontiguousarray(
            _numbers(arrays, f"clutter_steady_{name}", beam, port, cell), np.complex64
        )
        motion[name] = np.abs(_numbers(arrays, f"clutter_motion_{name}", ("kind", 2), beam, cell))
        unsteady[name] = _numbers(arrays, f"clutter_unsteady_{name}", cell) != 0
    return PulseClutterMap(
        gnb.radio, gnb.pci, steady, motion, unsteady, max(_whole(arrays, "clutter_frames", 1), 1)
    )


def _numbers(arrays: Mapping[str, np.ndarray], name: str, *axes: tuple[str, int]) -> np.ndarray:
    """Axes of length 1 may come and go, as they do in MATLAB."""
    if name not in arrays:
        raise InputError(f"{name}: missing; a capture holds {', '.join(_SIGNALS)}, gnb and frame")
    array, shape = arrays[name], tuple(size for _, size in axes)
    if array.dtype.kind not in "iufc":
        raise InputError(f"{name}: expected numbers, not {array.dtype}")
    if array.squeeze().shape != tuple(size for size in shape if size != 1):
        wanted = f"[{', '.join(axis for axis, _ in axes)}] = {list(shape)}" if axes else "one number"
        raise InputError(f"{name}: has shape {list(array.shape)}, but the scenario's gNB needs {wanted}")
    array = array.reshape(shape)
    if not (finite := np.isfinite(array)).all():
        raise InputError(f"{name}: holds a NaN or an infinity, first at {_first(finite)} (counting from 0)")
    return array


def _whole(arrays: Mapping[str, np.ndarray], name: str, default: int) -> int:
    value = complex(_numbers(arrays, name)) if name in arrays else default
    if value != int(value.real) or not 0 <= value.real < 2**63:
        raise InputError(f"{name}: expected a whole number, 0 or more")
    return int(value.real)


def _expect(name: str, holds: np.ndarray, what: str) -> None:
    if not holds.all():
        raise InputError(
            f"{name}: differs at {_first(holds)} (counting from 0) from the {what} of the scenario's gNB; "
            "`isac-twin capture` writes a file that shows them"
        )


def _first(holds: np.ndarray) -> list[int]:
    return [int(index) for index in np.unravel_index(np.argmin(holds), holds.shape)]
