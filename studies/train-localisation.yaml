# A satellite-located train: from the model of its position error, through a fault tree, to its THR.
# The fault rates are illustrative. Try: reliab run train-localisation.yaml --set "sigma=3.6 m"
reliab: 1
title: Hazard rate of a train's localisation
seed: 1

inputs:
  sigma: 3 m
  correlation_time: 60 s
  alert_limit: 20 m
  time_to_alert: 4 s

analyses:
  fault_free: &error
    kind: rail.hazard_rate
    sigma: sigma
    correlation_time: correlation_time
    period: 1 s
    alert_limit: alert_limit
    time_to_alert: time_to_alert
  ramp_missed:             # a satellite's clock runs away, and the comparison with odometry stays quiet
    <<: *error
    fault: {ramp: 0.2 m/s, duration: 10 min, given: satellite_fault}
    monitor: {threshold: 14 m, sigma: 3 m, correlation_time: 20 s}
  wrong_position:
    kind: fault_tree
    gates:
      top: {or: [noise, unseen_fault]}
      unseen_fault: {and: [satellite_fault, no_alarm]}
      no_alarm: {or: [missed, monitor_dead]}
    events:
      noise: {from: fault_free}
      satellite_fault: {frequency: 1e-5 /h}
      missed: {from: ramp_missed}
      monitor_dead: {rate: 1e-5 /h, test_interval: 24 h}
  spacing:
    kind: rail.sizing
    train_length: 400 m
    odometry_slope: 0.05
    distance_since_reset: 50 m
    gnss_share: 5 m

targets:
  THR-1: {of: wrong_position, thr: 1e-6 /h}
