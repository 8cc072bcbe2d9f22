# After Sellami (2008), sections IV.6 and IV.7, with the laws of its Table IV.2.
reliab: 1
title: Load transfer of a truck with ten uncertain parameters

inputs:
  speed: {dist: lognormal, mean: 60 km/h, std: 2.5 km/h}
  steer: {dist: normal, mean: 3 deg, std: 0.03 deg}
  height: {dist: lognormal, mean: 1.83 m, std: 0.112 m}
  mass: {dist: lognormal, mean: 14300 kg, std: 550 kg}
  front_arm: {dist: lognormal, mean: 2 m, std: 0.1 m}
  slope: {dist: normal, mean: -5 %, std: 2.5 %}   # negative: banked into a left turn
  front_tyres: {dist: lognormal, mean: 582 kN/rad, std: 29.1 kN/rad}
  rear_tyres: {dist: lognormal, mean: 783 kN/rad, std: 39.15 kN/rad}
  springs: {dist: lognormal, mean: 457 kN m/rad, std: 22.85 kN m/rad}
  dampers: {dist: lognormal, mean: 100 kN m s/rad, std: 5 kN m s/rad}

analyses:
  in_time:
    kind: vehicle.statistics
    runs: 17000
    with: &truck
      speed: speed
      steer: steer
      ramp_time: 5 s
      cg_height: height
      mass: mass
      cg_to_front_axle: front_arm
      cross_slope: slope
      front_cornering_stiffness: front_tyres
      rear_cornering_stiffness: rear_tyres
      roll_stiffness: springs
      roll_damping: dampers
  what_matters: {kind: vehicle.sensitivity, with: *truck}
