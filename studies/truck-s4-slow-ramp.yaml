# Sellami (2008), section VI.4. The published index is 2.301; the ramp time is inferred from it.
reliab: 1
title: Wheel lift under a slow steering ramp

inputs:
  speed: {dist: normal, mean: 15 m/s, std: 1.05 m/s}
  load_height: {dist: normal, mean: 1.15 m, std: 0.0805 m}

analyses:
  first_order:
    kind: limit_state
    model: vehicle.rollover
    with: &truck {speed: speed, cg_above_roll_axis: load_height, steer: 3 deg, ramp_time: 5 s}
    method: form
  wheel_lift: {kind: limit_state, model: vehicle.rollover, with: *truck}
  # The thesis' SVM, which sees only whether a wheel lifts. Its published index is 2.2872.
  thesis_svm:
    kind: surrogate.boundary
    model: vehicle.rollover
    with: *truck
    box: {speed: [30 km/h, 90 km/h], load_height: [0.5 m, 2 m]}
  by_svm: {kind: limit_state, model: vehicle.rollover, with: *truck, method: svm}
  by_kriging: {kind: limit_state, model: vehicle.rollover, with: *truck, method: {name: kriging, correct: false}}
  by_response_surface: {kind: limit_state, model: vehicle.rollover, with: *truck, method: response_surface}
