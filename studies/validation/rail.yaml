# Reference cases for `reliab validate`. Each field of a result has [expected value, relative tolerance].
reliab: 1
cases:
  Hazard rate of a correlated position error:
    source: The density stepped through all 3600 fixes, as in benchmarks/rail_plain.py
    study:
      analyses:
        error: {kind: rail.hazard_rate, sigma: 3.2 m, correlation_time: 30 s, period: 1 s, alert_limit: 20 m, time_to_alert: 4 s}
    expect:
      error.probability.value: [3.77240654e-8, 1e-6]
  Hazard rate of a white position error:
    source: Closed form, -3600 ln(1 - 2 Q(5))
    study:
      analyses:
        error: {kind: rail.hazard_rate, sigma: 4 m, correlation_time: 0 s, period: 1 s, alert_limit: 20 m}
    expect:
      error.rate.value: [2.06389191e-3, 1e-6]
  Averaging at a standstill:
    source: Closed form for the variance of the mean of a Gauss-Markov process
    study:
      analyses:
        mean: {kind: rail.awakening, sigma: 1.5 m, correlation_time: 10 s, duration: 600 s}
    expect:
      mean.sigma_of_mean_m: [0.271686457, 1e-8]
  Supervised braking curve on a hill:
    source: The curve code of cesarBLG/ETCS, given the same safe deceleration
    study:
      analyses:
        curve:
          kind: rail.braking_curve
          speed: 160 km/h
          acceleration: 0.3 m/s^2
          stop_at: 5 km
          gradients: [{at: 0 m, slope: 5 ‰}, {at: 4100 m, slope: -20 ‰}, {at: 4500 m, slope: 0}]
    expect:
      curve.ebd_m: [1379.977, 1e-5]
      curve.ebi_m: [1604.310, 1e-5]
