import isac_twin

run = isac_twin.open_run("runs/demo")
print(run.summary["figures"]["tracks"]["all"]["horizontal_90_m"])
range_m = run.detections["range_m"].to_numpy()
