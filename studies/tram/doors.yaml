reliab: 1
title: Doors
revision: A
include: [common.yaml]
events:
  person_in_door: {frequency: 0.02 /h, description: A person stands in a closing door, source: Video survey}
  evacuation: {frequency: 1e-5 /h, description: The tram must be evacuated, source: Operating records}
gates:
  lock_released: {or: [door_lock, {and: [no_speed, release_relay]}], description: The lock is released in motion}
  opens_in_motion: {and: [door_controller, lock_released], description: A door opens in motion}
  leaves_open: {and: [door_switch, interlock_relay], description: The tram leaves with an open door}
  wrong_side: {and: [side_selector, release_relay], description: Doors open on the wrong side}
  not_detected: {and: [light_barrier, sensitive_edge], description: An obstacle is not detected}
  dragged: {and: [person_in_door, not_detected, door_switch], description: A trapped person is dragged}
  no_exit: {and: [evacuation, emergency_handle, {or: [door_controller, no_control_power]}], description: No way out}
  no_alarm: {or: [alarm_relay, no_control_power], description: The passenger alarm fails}
analyses:
  door_in_motion: {kind: fault_tree, top: opens_in_motion, mission_time: 1 year}
  door_interlock: {kind: fault_tree, top: leaves_open, mission_time: 1 year}
  door_side: {kind: fault_tree, top: wrong_side, mission_time: 1 year}
  dragging: {kind: fault_tree, top: dragged, mission_time: 1 year}
  escape: {kind: fault_tree, top: no_exit, mission_time: 1 year}
  passenger_alarm: {kind: fault_tree, top: no_alarm, mission_time: 1 year}
