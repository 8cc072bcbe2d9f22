# Reference cases for `reliab validate`. A study is written out, or names a shipped one.
# Each field of its result has [expected value, relative tolerance].
reliab: 1
cases:
  Wheel lift at 15 m/s:
    source: Sellami (2008), section V.2.2
    study: truck-s1-ramp-at-15-m-s
    expect:
      first_order.beta: [1.735, 1e-3]
  From the truck to a hazard rate:
    source: Quadrature over the two inputs, times the mean unavailability of the warning
    study: exit-ramp-rollover
    expect:
      wheel_lift.probability.value: [5.793e-7, 0.1]
      unwarned_lift.rate.value: [1.6834e-7, 0.1]
