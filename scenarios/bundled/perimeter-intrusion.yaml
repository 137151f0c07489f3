version: 1
name: perimeter-intrusion
description: Four masts guard a plant, which one drone crosses fast, one enters low, and one only circles near.
seed: 1
duration_s: 20
frame_interval_s: 0.2
realism: field
radio: fr2-panel
gnbs:
  - {id: north-east, position_m: [130, 130, 12], azimuth_deg: 225}
  - {id: south-east, position_m: [130, -130, 12], azimuth_deg: 315}
  - {id: south-west, position_m: [-130, -130, 12], azimuth_deg: 45}
  - {id: north-west, position_m: [-130, 130, 12], azimuth_deg: 135}
uavs:
  - {id: fast, position_m: [-190, 40, 70], velocity_mps: [19, -3, 0]}
  - id: low  # comes in behind the hall, hovers over the yard, and leaves
    waypoints_m: [[30, -140, 25], [20, -70, 30], [35, 10, 35], [130, 50, 50]]
    hold_s: [0, 0, 2, 0]
    speed_mps: 16
    acceleration_mps2: 5
    corner_m: 5
    skip_s: 2
  - {id: onlooker, orbit: {centre_m: [-10, 105, 55], radius_m: 22}, speed_mps: 8}
  - {id: overflight, takeoff_s: 5, position_m: [90, 90, 125], velocity_mps: [-12, -12, 0]}
zones:
  - id: plant
    footprint_m: [[-70, -60], [70, -60], [80, 20], [40, 65], [-70, 65]]
    ceiling_m: 100
buildings:
  - {footprint_m: [[-50, -45], [5, -45], [5, -15], [-50, -15]], height_m: 18}
  - {footprint_m: [[-45, 20], [-30, 20], [-30, 35], [-45, 35]], height_m: 45}
  - {footprint_m: [[0, 25], [25, 25], [25, 50], [0, 50]], height_m: 12}
