reliab: 1
title: Brakes
revision: C
include: [common.yaml]
inputs:
  processor_beta: {value: 0.05, description: Share of common failures of the brake processors, source: Checklist}
  adhesion: {dist: lognormal, mean: 0.15, std: 0.025, description: Between wheel and wet rail, source: Test runs}
  speed: {dist: normal, mean: 10 m/s, std: 0.6 m/s, description: On the approach to a signal, source: Event recorders}
  sighting: {value: 90 m, description: Distance at which a signal is seen, source: Line design rules}
events:
  emergency_stop: {frequency: 6 /year, description: The driver needs the emergency brake, source: Operating records}
  parked_on_slope: {frequency: 20 /year, description: The tram is parked on a slope, source: Operating records}
  driver_ill: {frequency: 2e-6 /h, description: The driver becomes unable to drive, source: Operating records}
  slides: {from: sliding, description: The tram slides past a signal}
  vigilance_fails: {from: vigilance, description: The vigilance device does not stop the tram}
common_causes:
  processors: {members: [processor_a, processor_b], beta: processor_beta}
gates:
  no_processor: {and: [processor_a, processor_b], description: Both brake processors fail}
  no_friction_brake: {or: [no_processor, hydraulics, no_control_power], description: The friction brake fails}
  no_track_brake: {or: [track_magnet, track_relay], description: The track brake fails}
  no_service_brake: {and: [no_friction_brake, inverter], description: No service brake}
  no_emergency_brake: {and: [emergency_stop, no_friction_brake, no_track_brake], description: No emergency brake}
  rolls_away: {and: [parked_on_slope, spring_brake, no_friction_brake], description: The tram rolls away}
  overrun: {and: [slides, {or: [sander, no_track_brake]}], description: The tram passes a signal at stop}
  runs_unmanned: {and: [driver_ill, vigilance_fails], description: The tram runs on without a driver}
  overspeed: {and: [no_speed, limiter_relay], description: Overspeed goes unchecked}
  pulls_while_braking: {and: [inverter, traction_relay], description: Traction stays on while braking}
analyses:
  sliding: {kind: limit_state, g: sighting - speed**2 / (2 * 9.81 * adhesion), demands: 1 /h}
  vigilance:
    kind: safety_function
    description: It brakes the tram when the driver stops pressing the pedal.
    on_detection: shutdown
    subsystems:
      pedal: {architecture: 1oo1, lambda_d: 6e-7 /h, proof_test_interval: depot_test, mttr: repair}
      timer: {architecture: 1oo2, lambda_d: 2e-6 /h, beta: 0.1, proof_test_interval: depot_test, mttr: repair}
  service_brake: {kind: fault_tree, top: no_service_brake, mission_time: 1 year}
  emergency_brake: {kind: fault_tree, top: no_emergency_brake, mission_time: 1 year}
  parking: {kind: fault_tree, top: rolls_away, mission_time: 1 year}
  signal_overrun: {kind: fault_tree, top: overrun, mission_time: 1 year}
  unmanned: {kind: fault_tree, top: runs_unmanned, mission_time: 1 year}
  speed_limit: {kind: fault_tree, top: overspeed, mission_time: 1 year}
  traction_cut: {kind: fault_tree, top: pulls_while_braking, mission_time: 1 year}
