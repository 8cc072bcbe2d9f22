# A project of several files: twenty hazards share their parts and sub-trees, and a hazard log holds their targets.
# The tram and all its data are invented.
reliab: 1
title: Safety case of a tram
description: Twenty hazards of the brakes, the doors and the power supply, judged for one tram over one year of service.
author: Example Transit, vehicle engineering
revision: B
include: [tram/brakes.yaml, tram/doors.yaml, tram/power.yaml]
target_table: {file: tram/hazard-log.xlsx}
variants:
  fewer_tests: {description: The depot tests only twice a year, depot_test: 6 months}
  better_relays: {description: Relays with forcibly guided contacts, relay_rate: 4e-8 /h}
  diverse_processors: {description: Two makes of brake processor, processor_beta: 0.01}
