# Reference cases for `reliab validate`. A study is written out, or names a shipped one.
# Each field of its result has [expected value, relative tolerance].
reliab: 1
cases:
  Repeated and negated events:
    source: Truth tables
    study:
      analyses:
        repeated:
          kind: fault_tree
          gates: {top: {and: [{or: [a, b]}, {or: [a, c]}]}}
          events: &events {a: {probability: 0.1}, b: {probability: 0.2}, c: {probability: 0.3}}
        negated:
          kind: fault_tree
          gates: {top: {or: [{and: [a, b]}, {and: [{not: a}, c]}]}}
          events: *events
    expect:
      repeated.probability.value: [0.154, 1e-12]
      repeated.cut_set_count: [2, 0]
      negated.probability.value: [0.29, 1e-12]
  Two channels, repaired or tested:
    source: The exact Markov chain, and the integral over the test interval
    study:
      analyses:
        repaired:
          kind: fault_tree
          gates: &both {top: {and: [a, b]}}
          events: {a: &repaired {rate: 1e-4 /h, repair_time: 10 h}, b: *repaired}
        tested:
          kind: fault_tree
          gates: *both
          events: {a: &tested {rate: 1e-6 /h, test_interval: 1 year}, b: *tested}
    expect:
      repaired.rate.value: [1.993731e-7, 1e-6]
      tested.probability_mean.value: [2.54118e-5, 1e-5]
      tested.rate.value: [8.68365e-9, 1e-5]
  Safety functions:
    source: IEC 61508-6:2010, Table B.3, from a transcription with two digits
    study:
      analyses:
        one_of_two:
          kind: safety_function
          subsystems:
            s: {architecture: 1oo2, lambda_d: 5e-7 /h, dc: 0.9, beta: 0.02, beta_d: 0.01, proof_test_interval: 1 year, mttr: 8 h}
        two_of_three:
          kind: safety_function
          subsystems:
            s: {architecture: 2oo3, lambda_d: 2.5e-6 /h, dc: 0.9, beta: 0.2, beta_d: 0.1, proof_test_interval: 1 year, mttr: 8 h}
    expect:
      one_of_two.probability_mean.value: [4.5e-6, 0.011]
      two_of_three.probability_mean.value: [2.3e-4, 0.0217]
