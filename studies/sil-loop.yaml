# A sensor, logic and valve loop, verified for SIL 2 in low demand. The failure data are made up for the example.
reliab: 1
title: SIL verification of an overpressure trip

inputs:
  proof_test: 1 year
  repair: 8 h

analyses:
  trip:
    kind: safety_function
    on_detection: shutdown
    subsystems:
      transmitters:
        {architecture: 2oo3, lambda_d: 2.5e-6 /h, dc: 0.9, beta: 0.2, beta_d: 0.1,
         proof_test_interval: proof_test, mttr: repair, element_type: B, lambda_s: 2.5e-6 /h}
      logic:
        {architecture: 1oo2, lambda_d: 500 FIT, dc: 0.99, beta: 0.02, beta_d: 0.01,
         proof_test_interval: proof_test, mttr: repair, element_type: B, sff: 0.995}
      valves:
        {architecture: 1oo2, lambda_d: 2e-6 /h, dc: 0, beta: 0.1,
         proof_test_interval: proof_test, mttr: 24 h, proof_test_coverage: 0.9, renewal_interval: 5 years,
         element_type: A, sff: 0.55}

  rupture:
    kind: fault_tree
    mission_time: 5 years
    gates:
      top: {and: [control_fails, trip_failed, relief_stuck]}
    events:
      control_fails: {frequency: 0.1 /year}
      trip_failed: {from: trip}
      relief_stuck: {rate: 1e-6 /h, test_interval: 2.5 years}

  site_matrix:
    kind: risk_matrix
    frequencies: {occasional: 1e-2 /year, remote: 1e-4 /year, improbable: 1e-5 /year, incredible: 0}
    severities: [marginal, critical, catastrophic]
    risks:
      occasional: [undesirable, intolerable, intolerable]
      remote: [tolerable, undesirable, intolerable]
      improbable: [negligible, tolerable, undesirable]
      incredible: [negligible, negligible, tolerable]
    accepted: [negligible, tolerable]
    hazards:
      rupture: {from: rupture, severity: catastrophic}

targets:
  SIL: {of: trip, sil: 2, mode: low_demand}
  Rupture: {of: rupture, matrix: site_matrix, severity: catastrophic}
