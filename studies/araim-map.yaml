# ARAIM also monitors several faults at once, and the fault of a whole constellation.
# Try: reliab run araim-map.yaml --set "ura=2.4 m"
reliab: 1
title: LPV200 availability with ARAIM

inputs:
  ura: 1 m

analyses:
  world:
    kind: gnss.availability
    constellations: [gps24, galileo27]
    mask: 5 deg
    operation: LPV200
    algorithm: araim
    errors: {model: ed259a, ura: ura, ure: 0.67 m}
    nominal_bias: 0.75 m
    p_sat: 1e-5
    p_const: {GPS: 1e-8, GAL: 1e-4}
    grid: 10 deg
    step: 10 min
    duration: 1 day

targets:
  AVAIL-1: {of: world, availability: 0.99}
