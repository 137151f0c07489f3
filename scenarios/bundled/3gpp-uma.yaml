version: 1
name: 3gpp-uma
description: >-
  The FR1 test of 3GPP TR 38.765 at 37 dBm: 7 sites of 3 sectors, and 5 small UAVs in each sector of the
  centre site. Each seed is one drop of 160 ms; `isac-twin drops` pools them.
seed: 1
duration_s: 0.16
frame_interval_s: 0.16
radio:
  preset: fr1-wideband  # 100 MHz, 37 dBm and a noise figure of 5 dB, as in the TR
  carrier_hz: 4.0e+9
  link: uma-av
  clutter: {survey_frames: 0}  # the TR's background, with no map of it
  self_interference: {isolation_db: 65, cancellation_db: 61}  # -94 + X dBm in 100 MHz, with X = 5
  neighbour_interference: null
  micro_doppler: false
  gas_loss: false
  max_range_m: 800
receiver: {false_alarms_per_frame: 0.001, least_rcs_dbsm: -32}
tracker: {confirm_detections: 3}
hexagonal: {rings: 1, spacing_m: 500, height_m: 25, azimuths_deg: [60, 180, 300]}
traffic:
  - id: uav
    count: 5
    sectors: 3
    # The ground that is nearer to the centre site than to any other.
    area_m: [[144.338, 250], [288.675, 0], [144.338, -250], [-144.338, -250], [-288.675, 0], [-144.338, 250]]
    height_m: [25, 300]
    speed_mps: [0, 50]  # 0 to 180 km/h
    motion: straight
    rcs_model: 3gpp-small
