reliab: 1
title: Power supply
revision: A
include: [common.yaml]
events:
  short_circuit: {frequency: 3e-6 /h, description: A short circuit on the 750 V side, source: Field returns}
  insulation_fault: {frequency: 1e-6 /h, description: The insulation breaks down, source: Field returns}
gates:
  cable_fire: {and: [short_circuit, main_breaker, fuse], description: A short circuit is not cleared}
  body_live: {and: [insulation_fault, earth_brush, earth_relay], description: The body becomes live}
  overcharged: {and: [charger, {or: [heat_sensor, charger_relay]}], description: The battery overheats}
  dark: {or: [no_control_power, {and: [lamp_a, lamp_b]}], description: The tram has no lights}
analyses:
  fire: {kind: fault_tree, top: cable_fire, mission_time: 1 year}
  shock: {kind: fault_tree, top: body_live, mission_time: 1 year}
  battery_heat: {kind: fault_tree, top: overcharged, mission_time: 1 year}
  lights: {kind: fault_tree, top: dark, mission_time: 1 year}
  control_supply: {kind: fault_tree, top: no_control_power, mission_time: 1 year}
  radio:
    kind: markov
    description: Two radios, and one team that repairs them.
    transitions: [[both, one, 4e-5 /h], [one, none, 2e-5 /h], [one, both, 1 / repair], [none, one, 1 / repair]]
    initial: both
    down: [none]
