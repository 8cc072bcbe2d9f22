# Misleading information on one approach: the height is wrong by more than the limit, and RAIM stays quiet.
# Try: reliab run approach-integrity.yaml --set "limit=12 m"
reliab: 1
title: Integrity risk of an approach
seed: 1

inputs:
  limit: 15 m
  # Range errors in sigmas. Any law will do, a heavy-tailed one too.
  e0: &error {dist: normal, mean: 0, std: 1}
  e1: *error
  e2: *error
  e3: *error
  e4: *error
  e5: *error
  e6: *error
  e7: *error

analyses:
  missed_detection:
    kind: limit_state
    model: gnss.misleading_information
    cov: 0.05
    with:
      axis: vertical
      limit: limit
      fault: worst
      given: satellite_fault
      per: demand          # an approach is judged by one fix
      errors_in: sigmas
      satellites:          # the nominal GPS constellation from 45 N, 0 E
        - {azimuth: 157.1 deg, elevation: 73.3 deg, sigma: 0.977 m, error: e0}
        - {azimuth: 62.4 deg, elevation: 55.8 deg, sigma: 0.981 m, error: e1}
        - {azimuth: 151.5 deg, elevation: 10.4 deg, sigma: 1.385 m, error: e2}
        - {azimuth: 227.1 deg, elevation: 37.4 deg, sigma: 1.0 m, error: e3}
        - {azimuth: 192.4 deg, elevation: 16.7 deg, sigma: 1.162 m, error: e4}
        - {azimuth: 305.1 deg, elevation: 54.5 deg, sigma: 0.982 m, error: e5}
        - {azimuth: 266.6 deg, elevation: 7.5 deg, sigma: 1.598 m, error: e6}
        - {azimuth: 75.1 deg, elevation: 25.3 deg, sigma: 1.05 m, error: e7}
  misleading_information:
    kind: fault_tree
    gates:
      top: {or: [missed_fault, several_faults]}
      missed_fault: {and: [satellite_fault, missed]}
    events:
      satellite_fault: {probability: 1.144e-4}   # one of eight, at 1.43e-5 each
      missed: {from: missed_detection}
      several_faults: {probability: 1.9e-8}      # counted as never detected
    # Without a fault, an error of 15 m is nine sigmas, which adds about 1e-20.

targets:
  INT-1: {of: misleading_information, probability: 1e-7}
