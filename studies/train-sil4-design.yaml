# Which alert limit and which proof-test interval give a train's position SIL 4? The figures are examples.
reliab: 1
title: Alert limit and proof-test interval for SIL 4

inputs:
  alert_limit: 15 m
  proof_test: 730 h
  sigma: {dist: lognormal, median: 2.5 m, error_factor: 1.05, uncertain: true}
  check_failures: {dist: lognormal, mean: 1e-6 /h, error_factor: 3, uncertain: true}

analyses:
  large_error:
    kind: rail.hazard_rate
    sigma: sigma
    correlation_time: 100 s
    period: 1 s
    alert_limit: alert_limit
  wrong_position:
    kind: fault_tree
    mission_time: 10 year
    gates:
      top: {or: [unchecked_error, computer]}
      unchecked_error: {and: [error, check_dead], label: The error passes the odometry check}
    events:
      error: {from: large_error}
      check_dead: {rate: check_failures, test_interval: proof_test}
      computer: {frequency: 2e-9 /h, label: The vital computer fails on the wrong side}
  least_alert_limit: {kind: design, vary: alert_limit, between: [10 m, 20 m], target: SIL-4}
  longest_proof_test: {kind: design, vary: proof_test, between: [1 week, 5 year], target: SIL-4}
  trade_off:
    kind: sweep
    of: wrong_position
    vary:
      alert_limit: {between: [11 m, 16 m], points: 9}
      proof_test: {between: [168 h, 5 year], points: 6}
  how_sure: {kind: uncertainty, of: wrong_position}
  shares: {kind: apportionment, of: wrong_position, thr: 1e-8 /h, weights: {unchecked_error: 3, computer: 1}}

targets:
  SIL-4: {of: wrong_position, sil: 4, mode: high_demand}
  SIL-4-sure: {of: how_sure, sil: 4, mode: high_demand, confidence: 0.9}
