# Three cooling trains, of which one suffices. The failure data are made up for the example.
reliab: 1
title: Loss of cooling, with common causes

inputs:
  pump_rate: 2e-5 /h
  pump_test: 1 month

analyses:
  no_cooling:
    kind: fault_tree
    mission_time: 1 year
    gates:
      top: {or: [all_trains, no_power], label: No cooling on demand}
      all_trains: {and: [train_a, train_b, train_c]}
      train_a: {or: [pump_a, valve_a]}
      train_b: {or: [pump_b, valve_b]}
      train_c: {or: [pump_c, valve_c, c_in_overhaul]}
      no_power: {and: [grid, diesel]}
    events:
      pump_a: &pump {rate: pump_rate, test_interval: pump_test}
      pump_b: *pump
      pump_c: *pump
      valve_a: &valve {rate: 1e-6 /h, test_interval: 6 months}
      valve_b: *valve
      valve_c: *valve
      c_in_overhaul: {house: false}
      grid: {rate: 1e-4 /h, repair_time: 4 h}
      diesel: {probability: 0.02, label: The diesel does not start}
    common_causes:
      pumps: {members: [pump_a, pump_b, pump_c], model: alpha, factors: [0.95, 0.04, 0.01]}
      valves: {members: [valve_a, valve_b, valve_c], beta: 0.05}

  trip:
    kind: event_tree
    initiating_event: reactor_trip
    events:
      reactor_trip: {frequency: 2 /year}
      cooling: {from: no_cooling}
      relief: {probability: 0.01}
    functions: [cooling, relief]
    sequences:
      cooled: {cooling: works}
      vented: {cooling: fails, relief: works}
      overpressure: {cooling: fails, relief: fails}
    consequence: [overpressure]

targets:
  PFD: {of: no_cooling, pfd: 1e-3}
  Overpressure: {of: trip, thr: 1e-5 /year}
