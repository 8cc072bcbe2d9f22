architecture:
  analyses: {it: {kind: rail.architecture, architecture: 1}}
awakening:
  analyses: {it: {kind: rail.awakening, sigma: 1.5 m, correlation_time: 10 s, duration: 1 min}}
vote:
  analyses:
    it: {kind: rail.doppler_voting, sigma: 3 m, correlation_time: 60 s, alert_limit: 20 m, doppler_sigma: 0.01 m/s}
egnos:
  analyses:
    it:
      kind: rail.egnos
      satellites: &sky
        - {azimuth: 157.1 deg, elevation: 73.3 deg}
        - {azimuth: 62.4 deg, elevation: 55.8 deg}
        - {azimuth: 151.5 deg, elevation: 10.4 deg}
        - {azimuth: 227.1 deg, elevation: 37.4 deg}
        - {azimuth: 305.1 deg, elevation: 54.5 deg}
        - {azimuth: 266.6 deg, elevation: 7.5 deg}
      sigma_flt: 0.5 m
      sigma_uire: 0.5 m
      sigma_air: 0.5 m
      sigma_tropo: 0.2 m
galileo:
  analyses:
    it: {kind: rail.galileo, satellites: *sky, sisa: 0.85 m, sisma: 0.7 m, sigma_local: 1 m, p_fail: 1e-5, hal: 12 m}
fitted error:
  analyses: {it: {kind: rail.error_fit, file: errors.csv, alert_limit: 8 m}}
log:
  analyses: {it: {kind: rail.log, file: errors.csv, alert_limit: 3 m, time_to_alert: 2 s}}
inertial:
  draws: false
  analyses: {it: {kind: rail.gnss_ins, duration: 2 min, settling: 30 s, alert_limit: 40 m}}
hazard rate:
  analyses: {it: {kind: rail.hazard_rate, sigma: 3 m, correlation_time: 100 s, period: 1 s, alert_limit: 18 m}}
route map:
  analyses: {it: {kind: rail.route_map, sigma: 3 m, alert_limit: 20 m, acceptance: 20 m, comparator_risk: 1e-12}}
spacing:
  analyses: {it: {kind: rail.sizing, train_length: 400 m, distance_since_reset: 100 m}}
track:
  analyses: {it: {kind: rail.track, track: {file: track.geojson}, fixes: {file: fixes.csv}}}
error series:
  analyses: {it: &series {kind: rail.errors, file: errors.csv, columns: {along: error}}}
overbound:
  analyses: {drive: *series, it: &bound {kind: rail.overbound, from: drive, axis: along}}
bounded rate:
  draws: false
  analyses: {drive: *series, bound: *bound, it: {kind: rail.hazard_rate, from: bound, alert_limit: 4 m}}
fusion:
  analyses:
    it:
      kind: rail.fusion
      speed: 30 m/s
      period: 1 s
      balises: {spacing: 290 m, sigma: 1 m}
      odometer: {scale_sigma: 0.001, noise: 0.05 m, fault: {rate: 1e-4 /h, duration: 10 s}}
      gnss: {processes: [{sigma: 2 m, correlation_time: 100 s}], fault: {rate: 1e-4 /h, duration: 1 min}}
      false_alarms: 1e-5 /h
      alert_limit: 15 m
track choice:
  analyses:
    it: {kind: rail.track_choice, processes: [{sigma: 1 m, correlation_time: 60 s}], period: 1 s, duration: 1 min, spacing: 4 m}
braking curve:
  analyses: {it: {kind: rail.braking_curve, speed: 160 km/h, stop_at: 3 km, gradients: [{at: 0 m, slope: -5 ‰}]}}
brake confidence:
  analyses: {it: {kind: rail.brake_confidence, units: 8, loss_probability: 1e-3, scatter: 0.03}}
