# The four fusion architectures of Legrand (2016, section 2.4) on a simulated journey, and one of one's own.
# Sensors fail at the thesis' inflated 3.6 /h, and nothing detects a fault, so all are far from its target of 1e-6.
reliab: 1
title: Four ways to fuse a train's sensors
seed: 1

analyses:
  one_of_each: {kind: rail.architecture, architecture: 1}
  two_odometers: {kind: rail.architecture, architecture: 2}
  kalman_filter: {kind: rail.architecture, architecture: 3}
  six_sensors: {kind: rail.architecture, architecture: 4}
  trusted_odometers:       # the weights follow each sigma, so multipath hardly moves the result
    kind: rail.architecture
    sensors:
      - {type: odometer, count: 2, sigma: 1 m}
      - {type: gps, sigma: 6 m}
