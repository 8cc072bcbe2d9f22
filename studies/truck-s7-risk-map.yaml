# After Sellami (2008), section VI.5. The thesis gives the laws of none of the other inputs: these are assumed.
reliab: 1
title: Which loads keep wheel lift rare

inputs:
  speed: {dist: lognormal, mean: 12.5 m/s, std: 0.625 m/s}
  load_height: {dist: lognormal, mean: 1.15 m, std: 0.0575 m}
  front_tyres: {dist: lognormal, mean: 582 kN/rad, std: 29.1 kN/rad}
  rear_tyres: {dist: lognormal, mean: 783 kN/rad, std: 39.15 kN/rad}
  grip: {dist: lognormal, mean: 1, std: 0.05}
  load: {dist: lognormal, mean: 12487 kg, std: 624.35 kg}

analyses:
  safe_loads:
    kind: surrogate.risk_map
    model: vehicle.rollover
    with:
      speed: speed
      cg_above_roll_axis: load_height
      front_cornering_stiffness: front_tyres
      rear_cornering_stiffness: rear_tyres
      adhesion: grip
      sprung_mass: load
      steer: 3 deg
      ramp_time: 5 s
      threshold: 0.9
    method: {name: form, starts: 1}
    vary:
      load_height: {mean: [0.5 m, 2 m], std: [0.01 m, 0.1 m]}
    least_beta: 3
