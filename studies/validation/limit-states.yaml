# Reference cases for `reliab validate`. A study is written out, or names a shipped one.
# Each field of its result has [expected value, relative tolerance].
reliab: 1
cases:
  A linear margin, by every method:
    source: Closed form, Φ(−2.5). Sampling stops at a coefficient of variation of 2.5 %, so the tolerance is four standard errors
    study:
      inputs:
        R: {dist: normal, mean: 22.5, std: 4}
        S: {dist: normal, mean: 10, std: 3}
      analyses:
        form: {kind: limit_state, g: R - S, method: form}
        auto: {kind: limit_state, g: R - S, method: auto}
        importance: {kind: limit_state, g: R - S, method: importance}
        subset: {kind: limit_state, g: R - S, method: subset}
        cross_entropy: {kind: limit_state, g: R - S, method: cross_entropy}
        line: {kind: limit_state, g: R - S, method: line}
        directional: {kind: limit_state, g: R - S, method: directional}
        monte_carlo: {kind: limit_state, g: R - S, method: monte_carlo}
    expect:
      form.probability.value: [6.209665e-3, 1e-5]
      auto.probability.value: [6.209665e-3, 0.1]
      importance.probability.value: [6.209665e-3, 0.1]
      subset.probability.value: [6.209665e-3, 0.1]
      cross_entropy.probability.value: [6.209665e-3, 0.1]
      line.probability.value: [6.209665e-3, 0.1]
      directional.probability.value: [6.209665e-3, 0.1]
      monte_carlo.probability.value: [6.209665e-3, 0.1]
  Curvature, two modes, and a far tail:
    source: Closed forms. Breitung's Φ(−4)/√1.8; Φ(−3.5) + Φ(−3.7); exp(−40)
    study:
      inputs:
        x: {dist: normal, mean: 0, std: 1}
        y: {dist: normal, mean: 0, std: 1}
        wait: {dist: exponential, rate: 1}
      analyses:
        curved: {kind: limit_state, g: 4 - y + 0.1*x**2, method: sorm}
        two_modes: {kind: limit_state, g: "min(3.5 - x, 3.7 + x)"}
        tail: {kind: limit_state, g: 40 - wait, method: form}
    expect:
      curved.probability.value: [2.360635e-5, 1e-4]
      two_modes.probability.value: [3.404288e-4, 0.1]
      two_modes.trust: [estimated, 0]
      tail.probability.value: [4.248354e-18, 1e-3]
  Correlated lognormal inputs:
    source: Closed form; the product of the two is lognormal
    study:
      inputs:
        a: {dist: lognormal, mean: 1, std: 1}
        b: {dist: lognormal, mean: 1, std: 1}
      correlation: [[a, b, 0.5]]
      analyses:
        product: {kind: limit_state, g: 200 - a*b, method: form}
    expect:
      product.probability.value: [2.649918e-5, 1e-3]
