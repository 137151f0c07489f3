import numpy as np

from twin.sensing.paper import PaperReceiver


def fine_grid(channel, range_m, range_rate_mps):
    offsets = np.linspace(-3, 3, 121)
    for k in range(len(range_m)):
        ranges, rates = range_m[k] + offsets, range_rate_mps[k] + offsets
        row, column = divmod(abs(channel.correlate(ranges, rates)).argmax(), len(offsets))
        range_m[k], range_rate_mps[k] = ranges[column], rates[row]
    return range_m, range_rate_mps


def receiver(sweep, settings, clutter_map):
    return PaperReceiver(sweep, settings, clutter_map, estimator=fine_grid)
