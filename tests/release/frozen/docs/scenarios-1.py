import isac_twin

scenario = isac_twin.load_scenario("demo", {"seed": 2})
louder = scenario.with_changes({"radio.tx_power_dbm": 36, "uavs.courier.speed_mps": 12})
