# yaml-language-server: $schema=./reliab.schema.json
# The line above lets an editor complete and check the keys. Run this file with: reliab run FILE
reliab: 1  # the version of the file format
title: My first study
description: A tank overflows if it is overfilled while its trip does not work.
author: Your name
revision: A

# Constants and random inputs. Write each rate and each time with its unit.
inputs:
  proof_test: {value: 1 year, description: Time between two tests of the trip}

# Basic events. Every tree of the study can use them. These numbers are only examples.
events:
  overfilled: {frequency: 0.1 /year, description: The tank is overfilled, source: Say where the number comes from}
  sensor: {rate: 5e-7 /h, test_interval: proof_test, description: The level sensor reads low}
  valve: {rate: 1e-6 /h, test_interval: proof_test, description: The valve does not close}

gates:
  trip_fails: {or: [sensor, valve], description: The trip does not work}
  overflow: {and: [overfilled, trip_fails], description: The tank overflows}

# What to compute. "reliab examples" lists studies with other kinds of analysis.
analyses:
  tank: {kind: fault_tree, top: overflow, mission_time: 10 years}

# What must hold. The exit status is 0 only if every target is met.
targets:
  H-1: {of: tank, thr: 1e-3 /year, description: Liquid escapes from the tank}

# Other designs. The report shows them beside the study as it is written.
variants:
  tested_less_often: {proof_test: 2 years}
