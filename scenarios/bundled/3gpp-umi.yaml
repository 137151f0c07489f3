version: 1
name: 3gpp-umi
description: >-
  The FR2 test of 3GPP TR 38.765: 7 sites of 3 sectors, and 5 small UAVs in each sector of the centre site.
  Each seed is one drop of 160 ms; `isac-twin drops` pools them.
seed: 1
duration_s: 0.16
frame_interval_s: 0.16
radio:
  preset: fr2-wideband  # 30 GHz, 400 MHz, 30 dBm and a noise figure of 7 dB, as in the TR
  link: umi-av
  clutter: {survey_frames: 0}  # the TR's background, with no map of it
  self_interference: {isolation_db: 90, cancellation_db: 23}  # -94 + X dBm in 100 MHz, with X = 5
  neighbour_interference: null
  micro_doppler: false
  gas_loss: false
receiver: {false_alarms_per_frame: 0.001, least_rcs_dbsm: -32}
tracker: {confirm_detections: 1}
hexagonal: {rings: 1, spacing_m: 200, height_m: 10, azimuths_deg: [60, 180, 300]}
traffic:
  - id: uav
    count: 5
    sectors: 3
    # The ground that is nearer to the centre site than to any other.
    area_m: [[57.735, 100], [115.47, 0], [57.735, -100], [-57.735, -100], [-115.47, 0], [-57.735, 100]]
    height_m: [25, 300]  # for low airspace alone: --set "traffic.uav.height_m=[25, 120]"
    speed_mps: [0, 50]  # 0 to 180 km/h
    motion: straight
    rcs_model: 3gpp-small
