version: 1
name: delivery-corridor
description: Two lanes of delivery drones along 700 m, handed over between four masts that stand beside them.
seed: 1
duration_s: 20
frame_interval_s: 0.2
realism: field
radio: fr2-panel
gnbs:
  - {id: mast-1, position_m: [-240, -110, 15], azimuth_deg: 0}
  - {id: mast-2, position_m: [-80, 110, 15], azimuth_deg: 180}
  - {id: mast-3, position_m: [80, -110, 15], azimuth_deg: 0}
  - {id: mast-4, position_m: [240, 110, 15], azimuth_deg: 180}
uavs:
  - id: outbound
    waypoints_m: [[-200, -15, 60], [350, -15, 60]]
    speed_mps: 20
    skip_s: 3
    formation: {shape: column, count: 3, spacing_m: 70}
  - id: inbound
    waypoints_m: [[230, 15, 85], [-350, 15, 85]]
    speed_mps: 18
    skip_s: 3
    formation: {shape: column, count: 2, spacing_m: 90}
  - id: drop-off  # leaves its lane, lowers a parcel, and climbs away
    waypoints_m: [[-60, -15, 45], [60, -15, 45], [110, 45, 40], [110, 45, 25], [170, 15, 60]]
    hold_s: [0, 0, 0, 2, 0]
    speed_mps: 18
    corner_m: 6
    skip_s: 4
    rcs_model: 3gpp-large
  - id: late
    takeoff_s: 6
    waypoints_m: [[-230, 40, 20], [-230, 40, 45], [-170, -15, 60], [350, -15, 60]]
    speed_mps: 20
    corner_m: 6
zones:
  - {id: drop-site, footprint_m: [[90, 30], [135, 30], [135, 80], [90, 80]], ceiling_m: 45}
buildings:
  - {footprint_m: [[-260, 25], [-205, 25], [-205, 60], [-260, 60]], height_m: 16}
  - {footprint_m: [[100, 55], [125, 55], [125, 75], [100, 75]], height_m: 9}
  - {footprint_m: [[-120, -85], [-70, -85], [-70, -55], [-120, -55]], height_m: 20}
  - {footprint_m: [[200, -90], [235, -90], [235, -50], [200, -50]], height_m: 28}
