import isac_twin

found = isac_twin.coverage("demo", objective={"detection": 0.9, "sites": 2}, heights_m=(50, 100), step_m=25)
print(found.summary["airspace"]["share"])
sites = found.fields["sites"]  # over found.east_m, found.north_m and found.up_m
