# Where and how often RAIM supports an LPV200 approach (Martineau 2008, Tables 18 to 20).
reliab: 1
title: LPV200 availability with RAIM

analyses:
  gps_alone:
    kind: gnss.availability
    constellations: [gps24]
    operation: LPV200
    algorithm: mss_classical
    grid: 5 deg
    step: 10 min
    duration: 1 day
  gps_and_galileo:
    kind: gnss.availability
    constellations: [gps24, galileo27]
    operation: LPV200
    algorithm: mss_classical
    grid: 5 deg
    step: 30 min
    duration: 3 days

targets:
  AVAIL-1: {of: gps_and_galileo, availability: 0.99999}
