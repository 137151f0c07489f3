version: 1
seed: 1
duration_s: 5
frame_interval_s: 0.1
radio:
  preset: fr2-panel
receiver: coherent
gnbs:
  - {id: west, position_m: [-80, 0, 10], azimuth_deg: 45}
  - {id: east, position_m: [80, 0, 10], azimuth_deg: 315}
uavs:
  - {id: straight, position_m: [-30, 120, 40], velocity_mps: [8, -6, 0]}
  - id: route
    waypoints_m: [[20, 60, 30], [35, 80, 40], [10, 110, 60]]
    speed_mps: 12
  - {id: recorded, log: flight.csv, start_m: [-35, 85, 25]}
zones:
  - {id: school, footprint_m: [[-10, 80], [20, 80], [20, 105], [-10, 105]], ceiling_m: 120}
