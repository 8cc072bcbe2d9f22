boundary:
  draws: false
  inputs: &beam {R: {dist: normal, mean: 10, std: 1}, S: {dist: normal, mean: 5, std: 1}}
  analyses: {it: {kind: surrogate.boundary, g: R - S, box: {R: [5, 15], S: [1, 11]}, tests: 200}}
risk map:
  inputs: *beam
  analyses:
    it: {kind: surrogate.risk_map, g: R - S, method: form, vary: {S: {mean: [2, 8]}}, first: 8, rounds: 1, tests: 4}
fit:
  draws: false
  inputs: *beam
  analyses: {it: {kind: surrogate.fit, file: runs.csv}}
