# After Sellami (2008), sections V.3 and V.4. For a drive of your own, add measurements: {file: drive.csv}.
reliab: 1
title: Predicting wheel lift along a simulated drive

inputs:
  load_height: {dist: lognormal, mean: 1.15 m, std: 0.0805 m}
  load: {dist: lognormal, mean: 12487 kg, std: 874.09 kg}

analyses:
  on_the_move:
    kind: vehicle.prediction
    with:
      path: [{straight: 30 m}, {clothoid: 30 m}, {arc: 30 m, radius: 70 m}, {clothoid: 30 m}]
      driver: curvature
      steer: 3 deg
      speed: 15 m/s
      horizon: 14 s
      cg_above_roll_axis: load_height
      sprung_mass: load
    horizons: [0 s, 1 s, 3 s]
