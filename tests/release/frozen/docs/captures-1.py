import numpy as np

import isac_twin

sent = isac_twin.capture("paper-single")
a_tx, a_rx = (np.exp(-1j * np.pi * np.arange(count) * np.sin(np.radians(-20))) for count in (32, 64))
range_m = 70 + 10 * sent.symbol_time_s
delay = np.exp(-4j * np.pi * np.outer(range_m, 30e9 + sent.subcarrier_hz) / 299_792_458)
rx = 0.05 * ((sent.weights @ a_tx.conj())[:, None] * sent.tx * delay)[..., None] * a_rx
rx += np.random.default_rng(0).standard_normal((*rx.shape, 2)) @ [1, 1j]

grid = {name: getattr(sent, name) for name in ("tx", "weights", "symbol_time_s", "subcarrier_hz")}
np.savez("mine.npz", rx=rx, **grid)
print(isac_twin.process("paper-single", "mine.npz").to_pylist())
