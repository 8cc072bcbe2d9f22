# Sellami (2008), section V.2.3. The published index is 4.85.
reliab: 1
title: Wheel lift under a steering ramp at 11 m/s

inputs:
  speed: {dist: normal, mean: 11 m/s, std: 1 m/s}
  load_height: {dist: normal, mean: 1.15 m, std: 0.1 m}

analyses:
  first_order:
    kind: limit_state
    model: vehicle.rollover
    with: &truck {speed: speed, cg_above_roll_axis: load_height, steer: 3 deg, ramp_time: 1 s, dynamics: reduced}
    method: form
  wheel_lift: {kind: limit_state, model: vehicle.rollover, with: *truck}
  by_threshold: {kind: vehicle.long_term, with: *truck}
  nominal_run: {kind: vehicle.manoeuvre, with: *truck}
