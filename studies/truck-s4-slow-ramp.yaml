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
