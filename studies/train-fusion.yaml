# How far apart may the balises be, if a train's position must meet 1e-9 hazards per hour? The figures are examples.
reliab: 1
title: A fused train localiser, and the spacing of its balises

inputs:
  balise_spacing: 1 km
  speed: 30 m/s

analyses:
  along_the_track:
    kind: rail.fusion
    speed: speed
    period: 1 s
    balises: {spacing: balise_spacing, sigma: 1 m}
    odometer: {scale_sigma: 0.001, noise: 0.05 m, fault: {rate: 1e-4 /h, duration: 10 s}}
    gnss:
      satellites:
        - {azimuth: 0 deg, elevation: 75 deg}
        - {azimuth: 45 deg, elevation: 20 deg}
        - {azimuth: 100 deg, elevation: 45 deg}
        - {azimuth: 150 deg, elevation: 15 deg}
        - {azimuth: 200 deg, elevation: 55 deg}
        - {azimuth: 250 deg, elevation: 25 deg}
        - {azimuth: 300 deg, elevation: 40 deg}
        - {azimuth: 330 deg, elevation: 12 deg}
      heading: 0 deg
      processes: [{sigma: 1.5 m, correlation_time: 100 s}, {sigma: 0.5 m, correlation_time: 0 s}]
      satellite_fault: {rate: 1e-5 /h, duration: 1 h}
      fault: {rate: 1e-4 /h, duration: 1 min}
    exclusion: true
    false_alarms: 1e-5 /h
    alert_limit: 20 m
    time_to_alert: 4 s
  track_by_gnss:
    kind: rail.track_choice
    spacing: 4 m
    processes: [{sigma: 1 m, correlation_time: 60 s}, {sigma: 0.5 m, correlation_time: 0 s}]
    bias: 0.2 m
    period: 1 s
    duration: 60 s
    acceptance: 1 m
  wrong_position:
    kind: fault_tree
    gates:
      top: {or: [too_far_along, wrong_balise, wrong_track]}
      wrong_track: {and: [points_misreported, gnss_agrees]}
    events:
      too_far_along: {from: along_the_track}
      wrong_balise: {frequency: 2e-10 /h, label: A balise or its place in the map is wrong}
      points_misreported: {frequency: 2e-7 /h, label: The interlocking reports the wrong route}
      gnss_agrees: {from: track_by_gnss}
  longest_spacing: {kind: design, vary: balise_spacing, between: [500 m, 3 km], target: THR-1}
  by_speed: {kind: sweep, of: wrong_position, vary: {speed: {between: [5 m/s, 50 m/s], points: 7}}}

targets:
  THR-1: {of: wrong_position, thr: 1e-9 /h}
  ALARMS-1: {of: along_the_track, field: continuity, thr: 1e-3 /h}
