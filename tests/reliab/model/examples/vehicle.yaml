manoeuvre:
  analyses: {it: {kind: vehicle.manoeuvre, with: {speed: 11 m/s, steer: 3 deg, ramp_time: 1 s, dynamics: reduced}}}
long term:
  inputs: &speed {speed: {dist: normal, mean: 14 m/s, std: 1 m/s}}
  analyses:
    it: {kind: vehicle.long_term, thresholds: [1], with: &truck {speed: speed, steer: 3 deg, ramp_time: 1 s, dynamics: reduced}}
statistics:
  inputs: *speed
  analyses: {it: {kind: vehicle.statistics, runs: 200, with: *truck}}
sensitivity:
  inputs: *speed
  analyses: {it: {kind: vehicle.sensitivity, runs: 64, with: *truck}}
prediction:
  inputs: {height: {dist: normal, mean: 1.15 m, std: 0.1 m}}
  analyses:
    it:
      kind: vehicle.prediction
      with: {speed: 15 m/s, steer: 3 deg, ramp_time: 1 s, horizon: 2 s, cg_above_roll_axis: height}
      horizons: [1 s]
      period: 0.5 s
road:
  analyses: {it: {kind: vehicle.road, file: profile.csv}}
