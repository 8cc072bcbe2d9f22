# Barbu's (UIC) uses of GNSS on a train, each with the correlation of the errors respected.
# Try: reliab run train-awakening.yaml --set "correlation_time=100 s"
reliab: 1
title: Which track is the train on?

inputs:
  correlation_time: 10 s

analyses:
  awakening:
    kind: rail.awakening
    sigma: 1.5 m
    correlation_time: correlation_time
    duration: 10 min
    limit: 1.5 m
  doppler_vote:            # the slides claim 6.25e-14 per fix
    kind: rail.doppler_voting
    sigma: 3.8777 m
    correlation_time: 60 s
    alert_limit: 20 m
    doppler_sigma: 0.01 m/s
  route_map:               # the slides claim less than 1e-16
    kind: rail.route_map
    sigma: 3.8777 m
    alert_limit: 20 m
    acceptance: 20 m
    map_risk: 1e-16
    comparator_risk: 1e-12

targets:
  AWK-1: {of: awakening, probability: 1e-6}
