# ERTMS level 2 as three parallel statecharts, after Qiu, Sallak, Schön and Cherfi (2013).
# The paper simulates 1 h steps and reports an availability of 0.99949. Its figures are rebuilt here from its text.
# The network and driver rates come from counts of accidents, so they only illustrate.
reliab: 1
title: Availability of an ERTMS level 2 signalling system

inputs:
  network_failure: 9.3885e-6 /h
  network_repair: 0.6 /h
  order_rate: 1e-4 /h
  order_repair: 0.6 /h
  driver_loss: 8.514e-5 /h
  driver_return: 1 /h        # assumed

analyses:
  stepped:
    step: 1 h
    <<: &chart
      kind: statechart
      events:   # in steps of 1 h, 0.4 /h is a probability of 0.4 per step
        network_failed: {rate: network_failure}
        RepairNet: {rate: network_repair}
        ErrorTrain2Track: {rate: order_rate}
        ErrorTrack2Train: {rate: order_rate}
        RepairSend_OB: {rate: order_repair}
        RepairReceive_OB: {rate: order_repair}
        RepairSend_TS: {rate: order_repair}
        RepairReceive_TS: {rate: order_repair}
        RepairTrain2Track: {rate: order_repair}
        RepairTrack2Train: {rate: order_repair}
        Operation: {rate: 0.95 /h}
        EndOperation: {rate: 0.95 /h}
        SignalFromTrack: {rate: 0.4 /h}
        SignalFromTrain: {rate: 0.4 /h}
        EndSendToTrain: {rate: 0.4 /h}
        EndSendToTrack: {rate: 0.4 /h}

      regions:
        driver:
          states: [available, unavailable]
          transitions:
            - {from: available, to: unavailable, rate: driver_loss}
            - {from: unavailable, to: available, rate: driver_return}
        carrier:   # above or below 900 MHz, each half of the time
          states: [to_train, to_track]
          transitions:
            - {from: to_train, to: to_track, rate: 0.5 /h}
            - {from: to_track, to: to_train, rate: 0.5 /h}

        Onboard:
          transitions: &start [{from: Waiting, to: Started}]   # Start comes at time 0, and End never
          states:
            Waiting:
            Started:
              regions:
                net: &net
                  states: [CorrectState, ErrorState]
                  transitions:
                    - {from: CorrectState, to: ErrorState, on: network_failed}
                    - {from: ErrorState, to: CorrectState, on: RepairNet}
                order:
                  states: &orders [clear, from_train, from_track]
                  transitions:
                    - &order_from_train
                      from: clear
                      to: from_train
                      on: ErrorTrain2Track
                      when: &none_pending Onboard.Started.order.clear and Trackside.Started.order.clear and GSM-R.Started.order.clear
                      priority: 1
                    - &order_from_track {from: clear, to: from_track, on: ErrorTrack2Train, when: *none_pending}
                    - {from: from_train, to: clear, on: RepairSend_OB}
                    - {from: from_track, to: clear, on: RepairReceive_OB}
                work:
                  states:
                    Normal:
                      states: [Calculation, Receive, Send, OperationByOperator]
                      transitions:
                        - from: Calculation
                          to: Receive
                          on: SignalFromTrack
                          when: &idle_to_train to_train and Normal.Calculation and CollectionInfoCalculation and CollectMessage
                          priority: 2
                        - from: Calculation
                          to: Send
                          on: SignalFromTrain
                          when: &idle_to_track to_track and Normal.Calculation and CollectionInfoCalculation and CollectMessage
                          priority: 2
                        - {from: Receive, to: Calculation, on: EndSendToTrain}
                        - {from: Send, to: Calculation, on: EndSendToTrack}
                        - {from: Calculation, to: OperationByOperator, on: Operation, when: available}
                        - {from: OperationByOperator, to: Calculation, on: EndOperation}
                    Degraded:
                      states: [OperationByComputer, Calculation]
                    Failed:
                  transitions:
                    - {from: [Normal, Degraded], to: Failed, when: &faulty ErrorState or not clear}
                    - &recovery {from: Failed, to: Normal, when: CorrectState and clear}
                    - {from: [Normal.Calculation, Degraded.Calculation], to: OperationByComputer, on: Operation, when: unavailable}
                    - {from: OperationByComputer, to: Degraded.Calculation, on: EndOperation, when: unavailable}
                    - {from: OperationByComputer, to: Normal, on: EndOperation, when: available}
                    - {from: Degraded.Calculation, to: OperationByOperator, on: Operation, when: available}   # assumed

        Trackside:
          transitions: *start
          states:
            Waiting:
            Started:
              regions:
                net: *net
                order:
                  states: *orders
                  transitions:
                    - *order_from_train
                    - *order_from_track
                    - {from: from_train, to: clear, on: RepairReceive_TS}
                    - {from: from_track, to: clear, on: RepairSend_TS}
                work:
                  states:
                    Normal:
                      states: [CollectionInfoCalculation, Send, Receive]
                      transitions:
                        - {from: CollectionInfoCalculation, to: Send, on: SignalFromTrack, when: *idle_to_train}
                        - {from: CollectionInfoCalculation, to: Receive, on: SignalFromTrain, when: *idle_to_track}
                        - {from: Send, to: CollectionInfoCalculation, on: EndSendToTrain}
                        - {from: Receive, to: CollectionInfoCalculation, on: EndSendToTrack}
                    Failed:
                  transitions: &fail_and_recover [{from: Normal, to: Failed, when: *faulty}, *recovery]

        GSM-R:
          transitions: *start
          states:
            Waiting:
            Started:
              regions:
                net: *net
                order:
                  states: *orders
                  transitions:
                    - *order_from_train
                    - *order_from_track
                    - {from: from_train, to: clear, on: RepairTrain2Track}
                    - {from: from_track, to: clear, on: RepairTrack2Train}
                work:
                  states:
                    Normal:
                      states: [CollectMessage, Track2Train, Train2Track]
                      transitions:
                        - {from: CollectMessage, to: Track2Train, on: SignalFromTrack, when: *idle_to_train}
                        - {from: CollectMessage, to: Train2Track, on: SignalFromTrain, when: *idle_to_track}
                        - {from: Track2Train, to: CollectMessage, on: EndSendToTrain}
                        - {from: Train2Track, to: CollectMessage, on: EndSendToTrack}
                    Failed:
                  transitions: *fail_and_recover

      modes:   # the first that holds; otherwise working
        failed: Onboard.Started.work.Failed or Trackside.Started.work.Failed or GSM-R.Started.work.Failed
        degraded: Degraded

  continuous: *chart

targets:
  AVAIL-1: {of: continuous, availability: 0.999}
