# Reference cases for `reliab validate`. A study is written out, or names a shipped one.
# Each field of its result has [expected value, relative tolerance].
reliab: 1
cases:
  ARAIM protection levels:
    source: WG-C ARAIM Technical Subgroup, Reference Airborne Algorithm Description Document v3.1 (2019), Appendix D, from a transcription
    study:
      analyses:
        sky:
          kind: gnss.protection_levels
          algorithm: araim
          nominal_bias: 0.5 m
          p_sat: 1e-5
          p_const: {GPS: 1e-4, GAL: 1e-4}
          satellites:
            - {azimuth: 181.30 deg, elevation: 5.54 deg, sigma: 1.8138, sigma_accuracy: 1.7255, system: GPS}
            - {azimuth: 315.63 deg, elevation: 15.14 deg, sigma: 1.1310, sigma_accuracy: 0.9832, system: GPS}
            - {azimuth: 353.75 deg, elevation: 48.39 deg, sigma: 0.8889, sigma_accuracy: 0.6911, system: GPS}
            - {azimuth: 105.20 deg, elevation: 13.12 deg, sigma: 1.2012, sigma_accuracy: 1.0632, system: GPS}
            - {azimuth: 38.08 deg, elevation: 16.72 deg, sigma: 1.0884, sigma_accuracy: 0.9339, system: GPS}
            - {azimuth: 83.76 deg, elevation: 71.00 deg, sigma: 0.8796, sigma_accuracy: 0.6791, system: GAL}
            - {azimuth: 122.84 deg, elevation: 36.56 deg, sigma: 0.9074, sigma_accuracy: 0.7147, system: GAL}
            - {azimuth: 352.37 deg, elevation: 45.03 deg, sigma: 0.8923, sigma_accuracy: 0.6955, system: GAL}
            - {azimuth: 241.00 deg, elevation: 50.43 deg, sigma: 0.8872, sigma_accuracy: 0.6889, system: GAL}
            - {azimuth: 223.58 deg, elevation: 16.14 deg, sigma: 1.1030, sigma_accuracy: 0.9508, system: GAL}
    expect:
      sky.vpl_m: [18.3, 0.003]
      sky.hpl_m: [13.45, 0.004]
      sky.emt_m: [7.2998, 0.001]
