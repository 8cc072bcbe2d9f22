# At which forecast gust must a bridge be closed to empty high-sided vehicles?
# The side force coefficients and the laws are assumed: put those of your own vehicle and site in their place.
# One gust meets many vehicles, so the target is a probability for one passage, and not a rate.
reliab: 1
title: An empty semitrailer on a bridge in crosswind
seed: 1

inputs:
  forecast_gust: 14 m/s
  gust: {dist: gumbel, mean: forecast_gust, std: 1 m/s}
  direction: {dist: normal, mean: 80 deg, std: 12 deg}
  speed: {dist: normal, mean: 70 km/h, std: 6 km/h}

analyses:
  blown_over:
    kind: limit_state
    model: vehicle.rollover
    with: &bridge
      vehicle: tractor_semitrailer
      units:
        - {}
        - mass: 5500 kg
          height: 1.5 m
          side:
            area: 38 m^2
            station: -5.2 m
            height: 2.6 m
            side_force:
              - {angle: 30 deg, coefficient: 0.8}
              - {angle: 60 deg, coefficient: 1.2}
              - {angle: 90 deg, coefficient: 1.3}
      speed: speed
      path: [{straight: 120 m}]
      wind: {speed: gust, direction: direction, start: 1 s, rise_time: 1 s}
      horizon: 6 s
      step: 0.05 s
    cov: 0.05
  blown_out_of_lane:   # far more likely than rollover, so a narrow lane needs a target of its own
    kind: limit_state
    model: vehicle.lane_departure
    with: *bridge
    cov: 0.1
  closing_wind:
    kind: design
    vary: forecast_gust
    between: [10 m/s, 20 m/s]
    target: stays_upright
  usual_passage:
    kind: vehicle.manoeuvre
    with: *bridge

targets:
  stays_upright: {of: blown_over, probability: 1e-5}
