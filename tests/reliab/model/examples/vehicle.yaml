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
manoeuvre of a combination:
  analyses:
    it:
      kind: vehicle.manoeuvre
      with:
        vehicle: tanker
        units: [{}, {liquid: {fill: 0.4}}]
        speed: 15 m/s
        steer: 2 deg
        horizon: 2 s
        step: 0.05 s
limit state of a combination:
  inputs: {speed: {dist: normal, mean: 18 m/s, std: 1 m/s}}
  analyses:
    it:
      kind: limit_state
      model: vehicle.static_rollover
      with: {vehicle: tanker, units: [{}, {liquid: {height: 2.1 m}}], speed: speed, radius: 90 m, superelevation: 0.05}
      method: form
lane keeping:
  analyses:
    it: {kind: vehicle.lane_keeping, sigma: 0.1 m, correlation_time: 60 s, room: 0.5 m, loop: {angular_frequency: 1 /s, damping: 0.7}}
