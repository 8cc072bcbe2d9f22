# Each example is a study without its version. Its analysis "it" is checked against the laws.
# With "draws: false", a slow analysis is spared the law that runs it 34 times.
form:
  inputs: &beam {R: {dist: normal, mean: 10, std: 1}, S: {dist: normal, mean: 5, std: 1}}
  analyses: {it: {kind: limit_state, g: R - S, method: form}}
sampled, with demands:
  inputs: *beam
  analyses: {it: {kind: limit_state, g: R - S, demands: 2 /h, method: importance}}
repairable tree:
  analyses:
    it: &pumps
      kind: fault_tree
      gates: {top: {or: [both, valve]}, both: {and: [a, b]}}
      events:
        a: {rate: 1e-4 /h, repair_time: 8 h}
        b: {rate: 1e-4 /h, repair_time: 8 h}
        valve: {rate: 1e-7 /h, test_interval: 1000 h}
      common_causes: {pumps: {members: [a, b], beta: 0.1}}
      mission_time: 5000 h
tree without a mission:
  analyses:
    it:
      kind: fault_tree
      gates: {top: {and: [demand, valve]}}
      events: {demand: {frequency: 0.1 /year}, valve: {rate: 1e-6 /h, test_interval: 3000 h}}
tree of shared events:
  events: {grid: {rate: 1e-4 /h, repair_time: 2 h}, battery: {probability: 0.01}}
  gates: {no_power: {and: [grid, battery]}}
  analyses: {it: {kind: fault_tree, top: no_power}}
event tree:
  analyses:
    it:
      kind: event_tree
      initiating_event: trip
      events: {trip: {frequency: 2 /year}, cooling: {rate: 1e-5 /h, test_interval: 730 h}, relief: {probability: 0.01}}
      functions: [cooling, relief]
      sequences:
        cooled: {cooling: works}
        vented: {cooling: fails, relief: works}
        burst: {cooling: fails, relief: fails}
      consequence: [burst]
chain:
  analyses:
    it: &chain
      kind: markov
      transitions: [[both, one, 2e-4 /h], [one, both, 0.1 /h], [one, none, 1e-4 /h], [none, one, 0.1 /h]]
      initial: both
      down: [none]
chart:
  analyses:
    it:
      kind: statechart
      regions:
        grid:
          states: [up, down]
          transitions: [{from: up, to: down, rate: 2 /year}, {from: down, to: up, rate: 0.25 /h}]
      modes: {failed: grid.down}
function with a cap and an open question:
  analyses:
    it:
      kind: safety_function
      subsystems:
        valve:
          {architecture: 1oo1, lambda_d: 1e-8 /h, dc: 0.6, proof_test_interval: 1 year, mttr: 8 h, element_type: B, sff: 0.7}
function by exact formulas:
  analyses:
    it:
      kind: safety_function
      formulas: exact
      on_detection: shutdown
      subsystems: {valves: {architecture: 1oo2, lambda_d: 2e-6 /h, beta: 0.1, proof_test_interval: 1 year, mttr: 100 h}}
two channels:
  analyses:
    it: {kind: two_channel, channels: {a: &channel {rate: 1e-4 /h, safe_down_time: 10 h}, b: *channel}}
hardware:
  analyses: {it: {kind: hardware_metrics, lifetime: 1e4 h, failure_modes: {core: {rate: 10 FIT, coverage: 0.8}}}}
observed:
  analyses: {it: {kind: observed_rate, events: 2, exposure: 1e5 h}}
shares:
  analyses:
    hazard: {kind: fault_tree, gates: {top: {or: [a, b]}}, events: {a: {frequency: 1e-9 /h}, b: {frequency: 2e-9 /h}}}
    it: {kind: apportionment, of: hazard, thr: 1e-8 /h, weights: {a: 1, b: 3}}
matrix:
  analyses:
    pumps: *pumps
    it:
      kind: risk_matrix
      frequencies: {remote: 1e-4 /year, incredible: 0}
      severities: [marginal, critical]
      risks: {remote: [tolerable, intolerable], incredible: [tolerable, tolerable]}
      accepted: [tolerable]
      hazards: {stop: {from: pumps, severity: critical}}
design:
  inputs: &rate {base: 1e-6 /h}
  analyses:
    valve: &valve {kind: fault_tree, events: {stuck: {rate: base, test_interval: 1 year}}, mission_time: 1 year}
    it: {kind: design, vary: base, between: [1e-8 /h, 1e-5 /h], target: T}
  targets: {T: {of: valve, pfd: 1e-3}}
sweep:
  inputs: *rate
  analyses:
    valve: *valve
    it: {kind: sweep, of: valve, vary: {base: {between: [1e-8 /h, 1e-5 /h], points: 3}}}
sensitivity:
  analyses: {pumps: *chain, it: {kind: sensitivity, of: pumps}}
uncertainty:
  inputs: {base: {dist: lognormal, median: 1e-6 /h, error_factor: 3, uncertain: true}}
  analyses: {valve: *valve, it: {kind: uncertainty, of: valve}}
dynamic tree:
  analyses:
    it:
      kind: fault_tree
      mission_time: 5000 h
      gates: {top: {or: [{pand: [monitor, sensor]}, {spare: [main, backup]}]}}
      dependencies: {supply: {trigger: power, fails: [main, backup], probability: 0.5}}
      events:
        monitor: {rate: 1e-5 /h, test_interval: 1000 h}
        sensor: {rate: 1e-6 /h}
        main: {rate: 1e-6 /h}
        backup: {rate: 1e-6 /h, dormancy: 0.1}
        power: {rate: 10 FIT}
in time:
  inputs: {load: {process: squared_exponential, mean: 5, std: 1, correlation_time: 10 min}}
  analyses: {it: {kind: limit_state, g: 10 - load, duration: 2 h, step: 5 min, cov: 0.1}}
