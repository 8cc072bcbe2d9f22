# What all subsystems share. Each of them includes this file, and it is read once.
reliab: 1
inputs:
  depot_test: {value: 3 months, description: Time between tests in the depot, source: Maintenance plan}
  relay_rate: {value: 2e-7 /h, description: Dangerous failures of one relay, source: Supplier's data sheet}
  repair: {value: 8 h, description: Time until a revealed fault is repaired, source: Maintenance plan}
event_table: {file: parts.csv}
gates:
  no_battery: {and: [battery_a, battery_b], description: Both battery strings are lost}
  no_control_power: {and: [converter, no_battery], description: The 24 V control supply is lost}
  no_speed: {atleast: 2, of: [tacho_1, tacho_2, tacho_3], description: The speed signal is wrong}
common_causes:
  batteries: {members: [battery_a, battery_b], beta: 0.05, source: Both strings stand in one box}
  tachometers: {members: [tacho_1, tacho_2, tacho_3], model: mgl, factors: [0.04, 0.5], source: Field returns}
