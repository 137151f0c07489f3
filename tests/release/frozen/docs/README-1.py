import isac_twin

scenario = isac_twin.load_scenario("demo").with_changes({"radio.tx_power_dbm": 24, "duration_s": 0.5})
run = isac_twin.run(scenario, "runs/quieter", engine="inline")
print(len(run.detections), "detections;", run.tracks.column_names)
