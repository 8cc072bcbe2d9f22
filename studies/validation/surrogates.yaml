# Reference cases for `reliab validate`. A study is written out, or names a shipped one.
# Each field of its result has [expected value, relative tolerance].
reliab: 1
cases:
  Two failure modes, by surrogates:
    source: Closed form, Φ(−3.5) + Φ(−3.7). Sampling stops at a coefficient of variation of 2.5 %, so the tolerance is four standard errors
    study:
      inputs:
        x: {dist: normal, mean: 0, std: 1}
      analyses:
        kriging: {kind: limit_state, g: "min(3.5 - x, 3.7 + x)", method: kriging}
        svm: {kind: limit_state, g: "min(3.5 - x, 3.7 + x)", method: svm}
    expect:
      kriging.probability.value: [3.404288e-4, 0.1]
      svm.probability.value: [3.404288e-4, 0.1]
  A paraboloid, by response surfaces:
    source: Breitung's formula in closed form, Φ(−3)/√1.6
    study:
      inputs:
        x: {dist: normal, mean: 0, std: 1}
        y: {dist: normal, mean: 0, std: 1}
      analyses:
        sr1: {kind: limit_state, g: 3 - x + 0.1*y**2, method: response_surface}
        sr2: {kind: limit_state, g: 3 - x + 0.1*y**2, method: {name: response_surface, variant: sr2}}
    expect:
      sr1.probability.value: [1.067188e-3, 1e-5]
      sr2.probability.value: [1.067188e-3, 1e-5]
