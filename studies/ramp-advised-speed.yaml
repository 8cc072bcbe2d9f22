# How fast may trucks be advised to take a ramp?
# One speed drives both wheel lift and skid, so the trees solve them jointly.
reliab: 1
title: The advised speed for a ramp
seed: 1

inputs:
  advised_speed: 38 km/h
  speed: {dist: normal, mean: advised_speed, std: 1 m/s}
  load_height: {dist: normal, mean: 1.15 m, std: 0.1 m}
  grip: {dist: lognormal, mean: 0.42, std: 0.03}

analyses:
  wheel_lift:
    kind: limit_state
    model: vehicle.rollover
    with: {speed: speed, cg_above_roll_axis: load_height, steer: 3 deg,
           ramp_time: 1 s, horizon: 4 s, dynamics: reduced}
    cov: 0.05
  skid:
    kind: limit_state
    model: vehicle.skid
    with: {speed: speed, adhesion: grip, steer: 3 deg,
           ramp_time: 1 s, horizon: 4 s, dynamics: reduced}
    cov: 0.05
  loss_of_control:
    kind: fault_tree
    demands: 40 /h
    gates:
      top: {and: [unstable, warning_dead]}
      unstable: {or: [lift, slide]}
    events:
      lift: {from: wheel_lift}
      slide: {from: skid}
      warning_dead: {rate: 2e-5 /h, test_interval: 730 h}
  tips_while_sliding:
    kind: fault_tree
    gates:
      top: {and: [lift, slide]}
    events:
      lift: {from: wheel_lift}
      slide: {from: skid}
  speed_limit:
    kind: design
    vary: advised_speed
    between: [36 km/h, 50 km/h]
    target: THR-1
  what_matters:
    kind: sensitivity
    of: loss_of_control
    parameters: [advised_speed, load_height.mean, grip.mean, loss_of_control.events.warning_dead.rate]

targets:
  THR-1: {of: loss_of_control, thr: 1e-6 /h}
