import isac_twin

scenario = isac_twin.load_scenario("park.yaml").with_changes({"radio.tx_power_dbm": 20})
quiet = isac_twin.run(scenario, "runs/quiet", engine="inline")
for run in (isac_twin.open_run("runs/school"), quiet):
    print(run.scenario.radio.tx_power_dbm, "dBm:", len(run.detections), "detections")
