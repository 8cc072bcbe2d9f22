# After Sellami (2008), section V.2.4. The thesis does not give its path or all its laws: these are assumed.
reliab: 1
title: Wheel lift in a bend with an uncertain speed profile

inputs:
  apex_speed: {dist: lognormal, mean: 12.5 m/s, std: 4 km/h}
  exit_speed: {dist: lognormal, mean: 17 m/s, std: 2 km/h}
  load_height: {dist: lognormal, mean: 1.15 m, std: 0.0805 m}
  front_tyres: {dist: lognormal, mean: 582 kN/rad, std: 40.74 kN/rad}
  rear_tyres: {dist: lognormal, mean: 783 kN/rad, std: 54.81 kN/rad}
  grip: {dist: lognormal, mean: 1, std: 0.07}
  load: {dist: lognormal, mean: 12487 kg, std: 874.09 kg}

analyses:
  first_order:
    kind: limit_state
    model: vehicle.rollover
    with: &truck
      path: [{straight: 30 m}, {clothoid: 30 m}, {arc: 30 m, radius: 70 m}, {clothoid: 30 m}]
      driver: curvature
      steer: 3 deg
      horizon: 13 s
      speed_profile: [{at: 30 m, speed: 14 m/s}, {at: 75 m, speed: apex_speed}, {at: 120 m, speed: exit_speed}]
      cg_above_roll_axis: load_height
      front_cornering_stiffness: front_tyres
      rear_cornering_stiffness: rear_tyres
      adhesion: grip
      sprung_mass: load
    method: form
  second_order: {kind: limit_state, model: vehicle.rollover, with: *truck, method: sorm}
  wheel_lift: {kind: limit_state, model: vehicle.rollover, with: *truck}
  nominal_run: {kind: vehicle.manoeuvre, with: *truck}
