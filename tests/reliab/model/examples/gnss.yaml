levels:
  analyses:
    it:
      kind: gnss.protection_levels
      satellites: &sky
        - {azimuth: 157.1 deg, elevation: 73.3 deg, sigma: 0.977 m}
        - {azimuth: 62.4 deg, elevation: 55.8 deg, sigma: 0.981 m}
        - {azimuth: 151.5 deg, elevation: 10.4 deg, sigma: 1.385 m}
        - {azimuth: 227.1 deg, elevation: 37.4 deg, sigma: 1 m}
        - {azimuth: 305.1 deg, elevation: 54.5 deg, sigma: 0.982 m}
        - {azimuth: 266.6 deg, elevation: 7.5 deg, sigma: 1.598 m}
levels per hour:
  analyses:
    it: {kind: gnss.protection_levels, satellites: *sky, algorithm: araim, operation: NPA, p_sat: 1e-6, p_const: {GPS: 0}, exposure: {time: 1 h}}
injection:
  analyses: {it: {kind: gnss.fault_injection, operation: LPV200, multiples: [0, 1], draws: 200, satellites: *sky}}
availability:
  analyses:
    it: {kind: gnss.availability, constellations: [gps24], operation: LPV200, grid: 60 deg, step: 1 h, duration: 2 h}
tone:
  analyses: {it: {kind: gnss.tone, constellation: galileo27, powers_dbw: [-150]}}
receiver log:
  analyses: {it: {kind: gnss.log, file: shared/data/gnss/solutions/ublox_f9p.nmea}}
replay:
  analyses:
    it: {kind: gnss.replay, observations: shared/data/gnss/rinex/07590920.05o, navigation: [shared/data/gnss/rinex/07590920.05n]}
