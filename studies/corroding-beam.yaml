# Does a steel beam that corrodes on all sides carry a changing load for 20 years?
# The numbers are assumed, in the manner of the usual example of time-variant reliability.
reliab: 1
title: A corroding beam under a changing load
seed: 1

inputs:
  span: 5 m
  width: {dist: lognormal, mean: 0.2 m, std: 0.01 m}
  height: {dist: lognormal, mean: 0.044 m, std: 0.004 m}
  yield_stress: {dist: lognormal, mean: 240 MPa, std: 24 MPa}
  unit_weight: 78500 N/m^3
  load: {process: squared_exponential, mean: 3500 N, std: 700 N, correlation_time: 6 month}
  corrosion: 0.1 mm/year

analyses:
  plastic_hinge:
    kind: limit_state
    g: >-
      (width - 2 * corrosion * t) * (height - 2 * corrosion * t)^2 * yield_stress / 4
      - load * span / 4 - unit_weight * width * height * span^2 / 8
    duration: 20 years
    step: 10 day

targets:
  LIFE-1: {of: plastic_hinge, probability: 1e-4}
