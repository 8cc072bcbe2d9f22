# How good must the position of an automated truck be, for it to stay in its lane?
# The error's figures and the fault's rate are assumed.
reliab: 1
title: A truck that keeps its lane by its position
seed: 1

inputs:
  position_sigma: 5 cm
  fault_drift: {dist: normal, mean: 0 m/s, std: 0.08 m/s}

analyses:
  fault_free:
    kind: vehicle.lane_keeping
    sigma: position_sigma
    correlation_time: 20 s
    with: {speed: 80 km/h, preview: 1 s, lane_width: 3.6 m, vehicle_width: 2.5 m, dynamics: reduced}
  departs_in_a_fault:
    kind: limit_state
    model: vehicle.lane_departure
    with:
      speed: 80 km/h
      preview: 1 s
      dynamics: reduced
      path: [{straight: 100 m}]
      position_error: {ramp: fault_drift, time_to_alert: 2 s}
      # 0.15 m on each side, three times the sigma, is set aside for the noise at the time of the fault.
      lane_width: 3.3 m
      vehicle_width: 2.5 m
    cov: 0.05
  leaves_the_lane:
    kind: fault_tree
    gates:
      top: {or: [by_noise, by_fault]}
      by_fault: {and: [position_fault, departs]}
    events:
      by_noise: {from: fault_free}
      position_fault: {frequency: 1e-5 /h}
      departs: {from: departs_in_a_fault}
  largest_sigma:
    kind: design
    vary: position_sigma
    between: [3 cm, 15 cm]
    target: THR-1

targets:
  THR-1: {of: leaves_the_lane, thr: 1e-8 /h}
