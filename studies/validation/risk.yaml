# Reference cases for `reliab validate`. A study is written out, or names a shipped one.
# Each field of its result has [expected value, relative tolerance].
reliab: 1
cases:
  Dependent hazards:
    source: Closed form; two margins on one input fail together as often as the rarer one
    study:
      inputs: {x: {dist: normal, mean: 0, std: 1}}
      analyses:
        a: {kind: limit_state, g: 4 - x}
        b: {kind: limit_state, g: 5 - x}
        both: {kind: fault_tree, gates: {top: {and: [a, b]}}, events: {a: {from: a}, b: {from: b}}}
    expect:
      both.probability.value: [2.866516e-7, 0.1]
  Design limit and elasticity:
    source: Closed form, 1 - exp(-rate time) = 0.001
    study:
      inputs: {time: 10 h}
      analyses:
        part: {kind: fault_tree, mission_time: time, events: {fails: {rate: 1e-5 /h}}}
        longest: {kind: design, vary: time, between: [1 h, 1000 h], target: T}
        slopes: {kind: sensitivity, of: part, measure: probability}
      targets:
        T: {of: part, probability: 1e-3}
    expect:
      longest.value: [360180.12, 1e-6]
      slopes.elasticities.time.value: [0.99995, 1e-6]
  Lognormal uncertainty:
    source: Closed form; the square of a lognormal variable is lognormal
    study:
      inputs: {p: {dist: lognormal, median: 1e-3, error_factor: 3, uncertain: true}}
      analyses:
        both: {kind: fault_tree, gates: {top: {and: [a, b]}}, events: {a: {probability: p}, b: {probability: p}}}
        spread: {kind: uncertainty, of: both}
    expect:
      spread.probability.value: [2.44048e-6, 0.01]
