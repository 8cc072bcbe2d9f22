reliab: 1
title: Overload of a guarded hoist
seed: 3

inputs:
  rated_load: {value: 10 kN, source: Data sheet}
  load: {dist: normal, mean: 6 kN, std: 1 kN}

analyses:
  overload: {kind: limit_state, g: rated_load - load, method: form, demands: 2 /h}
  brake:
    kind: markov
    transitions: [[up, down, 1e-4 /h], [down, up, 0.1 /h]]
    down: [down]
  cut_out:
    kind: safety_function
    subsystems:
      switch: {architecture: 1oo1, lambda_d: 2e-6 /h, proof_test_interval: 1 year, mttr: 8 h}
  drop:
    kind: fault_tree
    event_table: {file: failure-data.csv}
    gates:
      top: {and: [overload, guard]}
    events:
      overload: {from: overload}

targets:
  THR-1: {of: drop, thr: 1e-6 /h, accept_approximate: true}
  SIL-1: {of: cut_out, sil: 3, mode: low_demand}
  A-1: {of: brake, availability: 0.998}
