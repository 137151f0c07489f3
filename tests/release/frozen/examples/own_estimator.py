"""Your own estimator in place of WUP, in a run, in a sweep and in one of the paper's figures.

python examples/own_estimator.py FOLDER
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np

import isac_twin


def zoom(channel, range_m, range_rate_mps):
    """Climbs the matched filter from each of Stage I's starts, on ever finer grids."""
    for cells in 4.0 ** -np.arange(6):
        offsets = cells * np.linspace(-0.5, 0.5, 9)
        for k in range(len(range_m)):
            ranges = range_m[k] + offsets * channel.range_cell_m
            rates = range_rate_mps[k] + offsets * channel.rate_cell_mps
            row, column = divmod(np.abs(channel.correlate(ranges, rates)).argmax(), len(offsets))
            range_m[k], range_rate_mps[k] = ranges[column], rates[row]
    return range_m, range_rate_mps


out = Path(sys.argv[1] if len(sys.argv) > 1 else "runs/own-estimator")
mine = partial(isac_twin.PaperReceiver, estimator=zoom)

run = isac_twin.run("paper-single", out / "run", receiver=mine)
print(run.summary["figures"]["detections"]["rmse"])

powers = {"radio.tx_power_dbm": [25, 35]}
isac_twin.sweep("paper-single", out / "sweep", vary=powers, receiver={"zoom": mine, "WUP": None})

isac_twin.reproduce(out / "paper", figures=["range-rmse"], trials=3, estimators={"zoom": zoom})
print(f"See {out / 'sweep' / 'plot.png'} and {out / 'paper' / 'range-rmse.png'}")
