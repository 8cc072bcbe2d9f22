# Which alert limit does a train's position need, if the consequence is an overrun?
# The localisation may be wrong by up to the alert limit without a warning. The train allows for only 20 m of that.
# THR-1 limits the overruns with such an error, and THR-2 the errors beyond the alert limit.
# The sweep shows that the slowest approach is the worst, so the design takes that speed.
# The laws and the rates are assumed.
reliab: 1
title: From a train's position error to an overrun
seed: 1

inputs:
  alert_limit: 30 m
  approach_speed: 30 km/h
  undetected_error: -1 * alert_limit
  speed: {dist: normal, mean: approach_speed, std: 0.5 km/h}
  position_error: {dist: normal, mean: undetected_error, std: {from: localisation, field: largest_sigma_m}}
  brake_factor: {dist: normal, mean: 1, std: 0.03}
  lost_units: {dist: binomial, n: 8, p: 1e-3}
  delay: {dist: normal, mean: 2 s, std: 0.15 s}

analyses:
  localisation:
    kind: rail.fusion
    speed: 30 m/s
    period: 1 s
    balises: {spacing: 800 m, sigma: 1 m}
    odometer: {scale_sigma: 0.001, noise: 0.05 m, fault: {rate: 1e-4 /h, duration: 10 s}}
    gnss: {processes: [{sigma: 1.5 m, correlation_time: 100 s}], fault: {rate: 1e-4 /h, duration: 1 min}}
    false_alarms: 1e-5 /h
    alert_limit: alert_limit
  brakes:
    kind: rail.brake_confidence
    units: 8
    loss_probability: 1e-3
    scatter: 0.03
  curve:
    kind: rail.braking_curve
    speed: 160 km/h
    stop_at: 5 km
    gradients: &line [{at: 0 km, slope: 5 ‰}, {at: 3.5 km, slope: -10 ‰}, {at: 4.5 km, slope: 0 ‰}]
    train: &train {kdry: {from: brakes, field: kdry.7}, kwet: 1}
  overrun:
    kind: limit_state
    model: rail.overrun
    with:
      estimated_speed: approach_speed
      speed: speed
      position_error: position_error
      allowance: 20 m
      brake_factor: brake_factor
      brake_units: 8
      lost_units: lost_units
      delay: delay
      stop_at: 5 km
      gradients: *line
      train: *train
    cov: 0.05
  passes_danger_point:
    kind: fault_tree
    demands: 2 /h
    gates:
      top: {and: [driver_does_not_brake, overruns]}
    events:
      driver_does_not_brake: {probability: 1e-4}
      overruns: {from: overrun}
  by_speed:
    kind: sweep
    of: passes_danger_point
    vary:
      approach_speed: {values: [30 km/h, 40 km/h, 60 km/h, 100 km/h, 160 km/h]}
  largest_alert_limit:
    kind: design
    vary: alert_limit
    between: [25 m, 40 m]
    target: THR-1

targets:
  THR-1: {of: passes_danger_point, thr: 1e-9 /h}
  THR-2: {of: localisation, thr: 1e-9 /h}
