# An isac-twin scenario. Positions are [east, north, up] in metres; docs/reference/scenarios.md lists every key.
version: 1
seed: 1
duration_s: 5
frame_interval_s: 0.1  # a multiple of 0.02
realism: field  # real radios, surveys and reflections; or ideal

radio:
  preset: fr2-panel  # or fr1-panel, or paper
  # tx_power_dbm: 33
receiver: coherent  # or paper

# azimuth_deg is a compass bearing: 0 north, 90 east. A panel sweeps 60° to each side and 60° upward.
gnbs:
  - {id: west, position_m: [-80, 0, 10], azimuth_deg: 45}
  - {id: east, position_m: [80, 0, 10], azimuth_deg: 315}

uavs:
  - {id: straight, position_m: [-30, 120, 40], velocity_mps: [8, -6, 0]}
  - id: route
    waypoints_m: [[20, 60, 30], [35, 80, 40], [10, 110, 60]]
    speed_mps: 12
  # - {id: circling, orbit: {centre_m: [0, 90, 70], radius_m: 25}, speed_mps: 10}
  # - {id: recorded, log: flight.csv, start_m: [0, 60, 0]}

# traffic:
#   - {id: random, count: 5, area_m: [[-60, 40], [60, 40], [60, 160], [-60, 160]], height_m: [30, 90]}
#   - {id: bird, kind: bird, count: 5, area_m: [[-60, 40], [60, 40], [60, 160], [-60, 160]]}

# zones:
#   - {id: school, footprint_m: [[-10, 80], [20, 80], [20, 105], [-10, 105]], ceiling_m: 120}

# buildings:
#   - {footprint_m: [[-50, 30], [-35, 30], [-35, 45], [-50, 45]], height_m: 15}
