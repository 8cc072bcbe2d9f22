# How fast may a half-full tanker be advised to take a wet ramp, if its driver brakes in the bend?
# One speed drives both rollover and jackknife, so the tree solves them jointly. All figures are assumed.
reliab: 1
title: The advised speed for a tanker on a wet ramp
seed: 1

inputs:
  advised_speed: 50 km/h
  speed: {dist: normal, mean: advised_speed, std: 5 km/h}
  grip: {dist: lognormal, mean: 0.56, std: 0.04}
  deceleration: {dist: lognormal, mean: 1.6 m/s^2, std: 0.15 m/s^2}

analyses:
  rollover:
    kind: limit_state
    model: vehicle.rollover
    with: &ramp
      vehicle: tanker
      units: [{}, {liquid: {fill: 50 %}}]
      speed: speed
      path:
        - {clothoid: 35 m}
        - {arc: 30 m, radius: -90 m, superelevation: 6 %}
      tyres: saturating
      adhesion: grip
      braking: {deceleration: deceleration, at: 35 m}
      brake_shares: [0.25, 0.45, 0.3]
      horizon: 6 s
      step: 0.05 s
    cov: 0.2
    max_calls: 8000
  jackknife:
    kind: limit_state
    model: vehicle.jackknife
    with: *ramp
    cov: 0.2
    max_calls: 8000
  loss_of_control:
    kind: fault_tree
    demands: 2 /day
    gates:
      top: {or: [rolls_over, folds]}
    events:
      rolls_over: {from: rollover}
      folds: {from: jackknife}
  speed_limit:
    kind: design
    vary: advised_speed
    between: [50 km/h, 60 km/h]
    target: THR-1
  usual_passage:
    kind: vehicle.manoeuvre
    with: *ramp

targets:
  THR-1: {of: loss_of_control, thr: 1e-5 /h}
