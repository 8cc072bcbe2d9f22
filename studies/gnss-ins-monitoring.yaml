# Legrand's (2016) tightly coupled filter and its monitors, on simulated drives under eight satellites.
reliab: 1
title: Monitoring a GNSS/INS filter
seed: 1

analyses:
  faults:
    kind: rail.gnss_ins
    duration: 20 min
    alert_limit: 40 m
    faults:
      - {satellite: 1, start: 300 s, bias: 30 m, duration: 20 s}
      - {satellite: 3, start: 600 s, ramp: 0.1 m/s, duration: 300 s}
  as_in_the_thesis:        # no fault, and yet the ramp test alarms about 150 times an hour
    kind: rail.gnss_ins
    duration: 20 min
    alert_limit: 40 m
    ramp_threshold: thesis
    level_case: 3
  correlated_ranges:       # the filter takes them as white, and claims a fraction of its true error
    kind: rail.gnss_ins
    duration: 20 min
    alert_limit: 40 m
    range_correlation_time: 60 s
