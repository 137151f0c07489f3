version: 1
name: unfinished
description: ''
seed: 3
duration_s: 0.6
frame_interval_s: 0.1
origin: null
radio:
  preset: fr2-panel
  carrier_hz: 30000000000.0
  subcarrier_spacing_hz: 120000
  tx_power_dbm: 30.0
  noise_figure_db: 7.0
  tx_antennas: [2, 2]
  rx_antennas: [4, 2]
  element: tr38901
  beams: [2, 1]
  sweep_azimuth_deg: [-60.0, 60.0]
  sweep_elevation_deg: [0.0, 60.0]
  codebook_oversampling: 16
  coreset_rb: 24
  coreset_symbols: 2
  ssb_offset_rb: null
  aggregation_level: null
  search_space_row: 4
  sib1_first_rb: 0
  sib1_rb: 8
  sib1_tdra_rows: [1]
  dmrs_position: 3
  pilots: null
  pilot_count: null
  pilot_sidelobe_db: null
  tdd: null
  max_range_m: 120.0
  max_speed_mps: 55.0
  receive_beams: null
  front_end: reduced
  leakage: false
  rcs_model: 3gpp-small
  micro_doppler: false
  clutter: null
  blockage: true
  gas_loss: true
  rain_mm_per_h: 0.0
  self_interference:
    isolation_db: 90.0
    cancellation_db: 40.0
  neighbour_interference:
    radius_m: 450.0
    extra_loss_db: 0.0
receiver:
  method: coherent
  false_alarms_per_frame: 0.01
  combined_beams: 3
  cfar: abc
  estimator: wup
  pruning: dbscan
  dbscan_radius: 1.7
  lone_snr_db: 17.0
tracker:
  acceleration_mps2: 5.0
  max_speed_mps: 55.0
  gate_sigmas: 5.0
  confirm_detections: 3
  coast_s: 1.0
  hover_s: 5.0
  memory_s: 10.0
gnbs:
- id: mast
  position_m: [0.0, -50.0, 10.0]
  azimuth_deg: 0.0
  tilt_deg: 0.0
  pci: null
  radio:
    tx_power_dbm: 33.0
hexagonal: null
sites: []
uavs:
- id: logged
  rcs_m2: 0.5
  rcs_model: null
  rotors:
    count: 4
    radius_m: 0.12
    rate_hz: 90.0
    level_db: -20.0
  takeoff_s: 0.0
  landing_s: null
  acceleration_mps2: 4.0
  corner_m: 2.0
  log: inputs/1/flight.csv
  speed_mps: null
  hold_s: 0.0
  loop: false
  start_m: null
  columns: null
  smoothing_s: 0.2
  skip_s: 0.0
  formation: null
- id: straight
  rcs_m2: 0.5
  rcs_model: null
  rotors:
    count: 4
    radius_m: 0.12
    rate_hz: 90.0
    level_db: -20.0
  takeoff_s: 0.0
  landing_s: null
  position_m: [-20.0, 20.0, 40.0]
  velocity_mps: [0.0, -7.0, 0.0]
  skip_s: 0.0
  formation: null
traffic: []
zones:
- id: yard
  footprint_m:
  - [-5.0, -9.0]
  - [6.0, -9.0]
  - [6.0, 9.0]
  - [-5.0, 9.0]
  file: null
  floor_m: null
  ceiling_m: 35.0
buildings: []
