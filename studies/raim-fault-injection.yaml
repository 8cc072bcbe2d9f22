# Simulated faults on the range that matters most, and how three tests answer them (Martineau 2008, 6-1-1).
reliab: 1
title: Fault injection
seed: 1

analyses:
  injection:
    kind: gnss.fault_injection
    operation: LPV200
    multiples: [0, 0.1, 0.3, 0.5, 1]
    draws: 10000
    satellites: &sky   # the nominal GPS constellation from 45 N, 0 E
      - {azimuth: 157.1 deg, elevation: 73.3 deg, sigma: 0.977 m}
      - {azimuth: 62.4 deg, elevation: 55.8 deg, sigma: 0.981 m}
      - {azimuth: 151.5 deg, elevation: 10.4 deg, sigma: 1.385 m}
      - {azimuth: 227.1 deg, elevation: 37.4 deg, sigma: 1.0 m}
      - {azimuth: 192.4 deg, elevation: 16.7 deg, sigma: 1.162 m}
      - {azimuth: 305.1 deg, elevation: 54.5 deg, sigma: 0.982 m}
      - {azimuth: 266.6 deg, elevation: 7.5 deg, sigma: 1.598 m}
      - {azimuth: 75.1 deg, elevation: 25.3 deg, sigma: 1.05 m}
  levels:
    kind: gnss.protection_levels
    satellites: *sky
