version: 1
name: dense-swarm
description: Forty UAVs, a grid and a ring flying past one another amid random traffic, among three gNBs.
seed: 1
duration_s: 6
frame_interval_s: 0.1
realism: field
radio: fr2-panel
gnbs:
  - {id: south-west, position_m: [-120, -70, 10], azimuth_deg: 60}
  - {id: south-east, position_m: [120, -70, 10], azimuth_deg: 300}
  - {id: north, position_m: [0, 140, 10], azimuth_deg: 180}
uavs:
  - id: grid
    position_m: [-40, -15, 45]
    velocity_mps: [11, 5, 0]
    formation: {shape: grid, count: 16, spacing_m: 12}
  - id: ring
    position_m: [35, 30, 70]
    velocity_mps: [-8, -9, 0]
    formation: {shape: ring, count: 12, spacing_m: 14}
traffic:
  - id: stray
    count: 12
    area_m: [[-80, -55], [80, -55], [50, 80], [-50, 80]]
    height_m: [25, 100]
    speed_mps: [6, 16]
