# What does half an hour of driving show? The files are simulated: train-drive/simulate.py wrote them.
# The drive supports a modest target. The THR stays undecided, and the report says how long a log it would need.
reliab: 1
title: From a simulated drive to a verdict

inputs:
  alert_limit: 20 m
  time_to_alert: 4 s

analyses:
  drive:
    kind: rail.errors
    fixes: {file: train-drive/fixes.csv, time_scale: gpst, columns: {week: 2300}}
    reference: {file: train-drive/reference.csv, time_scale: gpst, columns: {week: 2300}}
  seen: {kind: rail.log, from: drive, axis: along, alert_limit: alert_limit, time_to_alert: time_to_alert}
  bound: {kind: rail.overbound, from: drive, axis: along}
  hazard: {kind: rail.hazard_rate, from: bound, alert_limit: alert_limit, time_to_alert: time_to_alert}

targets:
  TRIAL-1: {of: seen, thr: 10 /h}
  THR-1: {of: hazard, thr: 1e-6 /h}
