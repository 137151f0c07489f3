"""The paper's two stages, step by step, with a plot of each.

    python examples/two_stages.py [two_stages.png]

Coming from MATLAB: indices start at 0, `a @ b` is the matrix product, `a * b` is `a .* b`, and each
`# %%` cell runs by itself in VS Code or Spyder. Every result is a NumPy array or a record of them.
"""

# %% The scene: the paper's gNB and three UAVs, two of them at one angle
import sys

import matplotlib.pyplot as plt
import numpy as np

from isac_twin import load_scenario
from scenarios.build import build_world
from twin.channel.channel import Channel
from twin.sensing.pruning import prune, resolution_cells
from twin.sensing.stage1 import cfar, music, range_doppler, spatial_filter, starts, target_count
from twin.sensing.stage2 import candidates, pairing, relax, repeats
from twin.transmission import Transmission

truth = np.array([[50, 25, 15], [40, -12, 15], [30, 8, -20]])  # range m, range rate m/s, azimuth °
outward = [np.array([np.sin(angle), np.cos(angle), 0]) for angle in np.radians(truth[:, 2])]
uavs = [
    {"id": f"uav{n}", "position_m": (r * unit + (0, 0, 10)).tolist(), "velocity_mps": (v * unit).tolist()}
    for n, ((r, v, _), unit) in enumerate(zip(truth, outward, strict=True))
]
mast = {"id": "mast", "position_m": [0, 0, 10]}
scenario = load_scenario(
    {"name": "two-stages", "duration_s": 1, "gnbs": [mast], "uavs": uavs, "receiver": "paper"}
)
world = build_world(scenario)
gnb, settings = world.gnbs[0], scenario.receiver

channel = Channel(gnb, seed=1)
sweep = channel.sweep
echo = channel.echo(Transmission(gnb, seed=1, frame=0, time_s=0.0), world.swarm.state(0.0))

figure, axes = plt.subplots(3, 3, figsize=(14, 11), layout="constrained")
panels = iter(axes.flat)


def panel(title, xlabel, ylabel):
    plot = next(panels)
    plot.set(title=title, xlabel=xlabel, ylabel=ylabel)
    return plot


def degrees(cosine):
    return np.degrees(np.arcsin(cosine))


def relative_db(magnitude):
    return 20 * np.log10(magnitude / magnitude.max())


# %% Stage I. Which beams hold a target, and how many directions?
samples = np.count_nonzero(sweep.schedule.ssb.amplitude)
covariance = target_count.sample_covariance(echo.ssb, samples)
rotation = target_count.subaperture_rotation(sweep.beams)
threshold = target_count.eigenvalue_threshold(len(rotation), samples)
subspaces = target_count.count_targets(covariance, rotation, threshold)

plot = panel("1. Eigenvalue test of each SSB", "Beam direction (°)", "Largest eigenvalue")
plot.plot(degrees(sweep.beams.u), target_count.largest_correlation_eigenvalue(covariance, rotation), ".-")
plot.axhline(threshold, color="C1", linestyle="--", label="threshold")
plot.legend()

# %% MUSIC within the window of each of those beams
window = music.plan_window(sweep.beams)
directions = music.find_directions(subspaces, window, sweep.beams)

plot = panel("2. MUSIC, one curve a beam", "Azimuth (°)", "Spectrum (dB)")
for beam, share in zip(subspaces.beam, music.noise_share(subspaces, window), strict=True):
    plot.plot(degrees(sweep.beams.u[beam] + window.u), -10 * np.log10(share[0]))

# %% A spatial filter for each direction, over three beams, and its range-Doppler maps
looks = spatial_filter.filter_spatially(echo, directions, sweep, settings.combined_beams)
grid = range_doppler.plan_grid(sweep, settings.combined_beams)
maps = range_doppler.range_doppler_maps(looks, grid)
look = np.argmax(looks.snr * (looks.u > 0))  # the best one towards the pair at 15°


def show_map(title, magnitude, floor_db):
    plot = panel(title, "Range (m)", "Range rate (m/s)")
    image = plot.pcolormesh(maps.range_m, maps.range_rate_mps, relative_db(magnitude), vmin=floor_db)
    figure.colorbar(image, label="dB")
    plot.set_xlim(0, 100)
    return plot


show_map("3. SSB map at 15°", maps.ssb[look], -30)
show_map("4. SIB1 map at 15°", maps.sib1[look], -30)
plot = panel("5. PDCCH range profile at 15°", "Range (m)", "Level (dB)")
plot.plot(maps.range_m, relative_db(maps.pdcch[look]))
plot.set_xlim(0, 100)

# %% Fusion, CFAR, and the peaks that are no sidelobes
peaks = cfar.abc_cfar(maps.fused)
coarse = starts.choose_starts(peaks, maps, looks, grid, sweep)
shown = next(each for each in coarse if each.look == look)

plot = show_map("6. Fused map and ABC-CFAR", maps.fused[look], -70)
rows, columns = np.nonzero(peaks[look])
plot.plot(maps.range_m[columns], maps.range_rate_mps[rows], "x", color="C1", label="CFAR peak")
plot.plot(
    shown.range_m, shown.range_rate_mps, "o", color="red", fillstyle="none", markersize=13, label="start"
)
plot.legend(loc="upper right")

# %% Stage II. WUP with RELAX on SIB1 and the sparse pilots, then pairing
paired = {
    each.look: pairing.pair(each.channel, *relax.wup_relax(each.channel, each.range_m, each.range_rate_mps))
    for each in coarse
}

pairs, data = paired[look], shown.channel
plot = panel(
    "7. WUP: phase across SIB1 and the pilots", "Subcarrier from the carrier (MHz)", "Unwrapped phase (rad)"
)
for k in np.flatnonzero(pairs.snr > 20):  # a start that was only a sidelobe now holds nothing
    range_m = pairs.range_m[k]
    # One target alone, summed over the symbols. Its phase falls with frequency in proportion to its range.
    alone = pairs.residual + data.gain * pairs.amplitude[k] * np.outer(pairs.doppler[k], pairs.delay[k])
    tone = pairs.doppler[k].conj() @ (data.gain * alone) / pairs.amplitude[k]
    line = data.range_slope * range_m
    plot.plot(data.subcarrier_hz / 1e6, line + np.angle(tone * np.exp(-1j * line)), ".", color=f"C{k}")
    plot.plot(data.subcarrier_hz / 1e6, line, color=f"C{k}", linewidth=0.7, label=f"slope of {range_m:.2f} m")
plot.legend()

# %% Neighbouring beams report each UAV again. DBSCAN merges them.
found = [
    candidate
    for each in coarse
    for candidate in candidates.describe(each, paired[each.look], looks, echo, sweep, clutter_map=None)
]
found = repeats.drop_repeats(found, resolution_cells(sweep, settings.combined_beams))
detections = prune(found, sweep, settings)

plot = panel("8. Candidates of the UAV at 50 m, merged", "Azimuth (°)", "Range less the true one (m)")
own, merged = [each for each in found if each.range_m > 45], detections[-1]
offsets = [each.range_m - 50 - 25 * each.time_s for each in [*own, merged]]
plot.plot(degrees([each.u for each in own]), offsets[:-1], "o", label="one beam's candidate")
plot.errorbar(
    merged.azimuth_deg, offsets[-1], merged.range_std_m, merged.azimuth_std_deg, "s", label="detection ± σ"
)
plot.plot(15, 0, "k+", markersize=14, label="truth")
plot.margins(y=0.5)
plot.legend(loc="upper left")

plot = panel(
    f"9. {len(found)} candidates become {len(detections)} detections", "Range (m)", "Range rate (m/s)"
)
plot.plot(truth[:, 0], truth[:, 1], "k+", markersize=18, label="truth")
for each in detections:
    plot.plot(each.range_m, each.range_rate_mps, "s", color="C1")
    plot.annotate(f"{each.azimuth_deg:.2f}°", each[1:3], xytext=(8, 8), textcoords="offset points")
    print(f"{each.range_m:6.2f} m  {each.range_rate_mps:6.2f} m/s  {each.azimuth_deg:6.2f}°")
plot.lines[-1].set_label("detection, with its azimuth")
plot.set(xlim=(20, 60), ylim=(-20, 45))
plot.legend()

# %% twin.sensing.paper.PaperReceiver(sweep, settings).steps(echo) does all of the above in one call.
picture = next((name for name in sys.argv[1:] if name.endswith((".png", ".pdf"))), "two_stages.png")
figure.savefig(picture, dpi=90)
print(f"Saved {picture}")
