# Wraps an external program, which reads an input deck and prints its results. It runs code, so:
#   reliab run external-beam.yaml --allow-code --workers 2 --cache cache
reliab: 1
title: A cantilever solved by an external program

inputs:
  load: {dist: lognormal, mean: 5 kN, std: 1 kN}
  depth: {dist: lognormal, mean: 120 mm, std: 3 mm}
  strength: {dist: lognormal, mean: 170 MPa, std: 15 MPa}

analyses:
  yielding:
    kind: limit_state
    command:
      run: ["{{python}}", external-beam/beam.py, beam.in]
      templates: {beam.in: external-beam/beam.template}
      outputs:
        stress: {pattern: 'stress = (\S+)'}
      margin: strength - stress
      timeout: 30 s
      retries: 1
    method: sorm

targets:
  YIELD-1: {of: yielding, probability: 1e-2, accept_approximate: true}
