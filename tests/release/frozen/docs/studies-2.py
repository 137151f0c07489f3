from twin.metrics.crlb import Target, crlb
from twin.radio import Radio
from twin.sweep import plan_sweep

target = Target(range_m=50, range_rate_mps=-25, azimuth_deg=15, snr_db=-17.3)
[bound] = crlb(plan_sweep(Radio()), [target], time_s=0.01, blocks=["sib1"], beams=[42, 43, 44])
print(bound.range_std_m, bound.range_rate_std_mps, bound.azimuth_std_deg)
