isac_twin.export("runs/demo", "results", format="mat")
