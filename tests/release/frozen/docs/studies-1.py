import isac_twin

table = isac_twin.sweep("paper-single", "rcs", vary={"uavs.*.rcs_m2": [0.01, 0.1]}, seeds=2)
print(table["range_rmse_m"])  # a pyarrow table
