# Reference cases for `reliab validate`. A study is written out, or names a shipped one.
# Each field of its result has [expected value, relative tolerance].
reliab: 1
cases:
  ERTMS level 2:
    source: The closed form of the model of Qiu, Sallak, Schön and Cherfi (2013), who simulate 0.99949
    study: ertms-availability
    expect:
      stepped.unavailability.value: [5.14754735e-4, 1e-6]
      stepped.mdt_h: [2.45977721, 1e-6]
      continuous.unavailability.value: [6.26375581e-4, 1e-6]
  Priority AND:
    source: Closed form
    study:
      analyses:
        in_order:
          kind: markov
          transitions: [[ok, first, 1e-3 /h], [ok, other, 2e-3 /h], [first, both, 2e-3 /h]]
          down: [both]
          mission_time: 1000 h
    expect:
      in_order.probability.value: [0.231189, 3e-6]
