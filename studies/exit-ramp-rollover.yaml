# A truck takes an exit ramp too fast and lifts a wheel, while the roadside warning has failed unseen.
# Try: reliab run exit-ramp-rollover.yaml --set "advised_speed=14 m/s"
reliab: 1
title: Wheel lift on an exit ramp
seed: 1

inputs:
  advised_speed: 11 m/s
  speed: {dist: normal, mean: advised_speed, std: 1 m/s}
  load_height: {dist: normal, mean: 1.15 m, std: 0.1 m}

analyses:
  wheel_lift:
    kind: limit_state
    model: vehicle.rollover
    with: {speed: speed, cg_above_roll_axis: load_height, steer: 3 deg, ramp_time: 1 s, dynamics: reduced}
    demands: 40 /h
  unwarned_lift:
    kind: fault_tree
    mission_time: 8760 h
    gates:
      top: {and: [lift, warning_dead]}
    events:
      lift: {from: wheel_lift, description: A truck lifts a wheel}
      warning_dead: {rate: 2e-5 /h, test_interval: 730 h, description: The warning has failed unseen}

targets:
  THR-1: {of: unwarned_lift, thr: 1e-6 /h, description: A truck lifts a wheel with no warning}
