version: 1
name: demo
description: Three panel gNBs around a square, with eight UAVs, five birds, buildings and a no-fly zone.
seed: 1
duration_s: 12
frame_interval_s: 0.1
origin: {latitude_deg: 48.1316, longitude_deg: 11.5497, height_m: 525}
realism: field
radio: fr2-panel
gnbs:
  - {id: south-west, position_m: [-130, -80, 12], azimuth_deg: 58}
  - {id: south-east, position_m: [130, -80, 12], azimuth_deg: 302}
  - {id: north, position_m: [0, 150, 12], azimuth_deg: 180}
uavs:
  - id: courier
    waypoints_m: [[75, 60, 30], [10, 85, 40], [-55, 75, 45], [-115, 35, 40], [-140, -10, 40]]
    speed_mps: 16
    acceleration_mps2: 5
    corner_m: 8
    skip_s: 2
  - id: camera
    orbit: {centre_m: [-31, 0, 55], radius_m: 26, start_deg: 20}
    speed_mps: 11
  - id: intruder
    position_m: [115, 85, 60]
    velocity_mps: [-4.6, -8.2, -1]
  - id: survey
    waypoints_m: [[95, -70, 40], [20, -75, 32], [-100, -45, 30]]
    speed_mps: 11
    corner_m: 8
    skip_s: 3
    formation: {shape: vee, count: 3, spacing_m: 22}
  - id: inspector  # flies up to a roof, hovers there, and leaves
    waypoints_m: [[-5, 60, 30], [15, 45, 36], [20, 10, 40], [5, -30, 45]]
    hold_s: [0, 2, 0, 0]
    speed_mps: 9
    skip_s: 1
  - id: racer
    takeoff_s: 4
    position_m: [-85, 35, 95]
    velocity_mps: [20, -3, 0]
traffic:
  - id: gull
    kind: bird
    species: gull
    count: 2
    area_m: [[-110, -60], [110, -60], [70, 120], [-70, 120]]
    height_m: [40, 80]
  - id: pigeon
    kind: bird
    species: pigeon
    count: 3
    flock: 3
    area_m: [[-110, -60], [110, -60], [70, 120], [-70, 120]]
    height_m: [40, 60]
zones:
  - id: no-fly
    footprint_m: [[35, -35], [75, -40], [90, -5], [70, 20], [35, 10]]
    ceiling_m: 70
buildings:
  - {footprint_m: [[5, 38], [27, 38], [27, 56], [5, 56]], height_m: 26}
  - {footprint_m: [[48, -22], [72, -22], [72, 0], [48, 0]], height_m: 14}
  - {footprint_m: [[-42, -10], [-20, -10], [-20, 10], [-42, 10]], height_m: 32}
  - {footprint_m: [[-125, 60], [-85, 60], [-85, 78], [-107, 78], [-107, 100], [-125, 100]], height_m: 22}
  - {footprint_m: [[75, 90], [115, 90], [115, 115], [75, 115]], height_m: 18}
