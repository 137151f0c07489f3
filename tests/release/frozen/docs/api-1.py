import isac_twin

scenario = isac_twin.load_scenario("paper-five").with_changes(
    {"receiver.method": "coherent", "duration_s": 0.2}
)
run = isac_twin.run(scenario, "runs/five", engine="inline")
print(run.summary["figures"]["detections"]["rmse"])
print(run.detections.select(["time_s", "range_m", "range_rate_mps", "azimuth_deg"]).to_pylist()[0])
