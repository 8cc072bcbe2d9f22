# A steer-by-wire system that must keep steering after one failure. All rates are made up.
# The order of failures matters twice: a monitor must be dead before its sensor fails, and the second motor stands by.
reliab: 1
title: Fail-operational steering

inputs:
  lifetime: 10000 h
  monitor_test: 1000 h

analyses:
  steering:
    kind: fault_tree
    mission_time: lifetime
    gates:
      top: {or: [unseen_fault, no_drive]}
      unseen_fault: {pand: [monitor, angle_sensor], label: The sensor fails while its monitor is dead}
      no_drive: {spare: [main_motor, backup_motor], label: Both motors have failed}
    dependencies:
      supply: {trigger: power, fails: [main_motor, backup_motor]}
    events: &parts
      monitor: {rate: 1e-5 /h, test_interval: monitor_test}
      angle_sensor: {rate: 1000 FIT}
      main_motor: {rate: 500 FIT}
      backup_motor: {rate: 500 FIT, dormancy: 0.1}
      power: {rate: 2 FIT}

  # The same parts under plain gates, for comparison. It also counts a monitor that dies after the sensor has failed.
  without_order:
    kind: fault_tree
    mission_time: lifetime
    gates:
      top: {or: [{and: [monitor, angle_sensor]}, {and: [main_motor, backup_motor]}, power]}
    events: *parts

targets:
  ASIL-D: {of: steering, asil: D}
