# A simulated tone on Galileo E1, at the interference mask and 20 dB above it (Martineau 2008, 6-1-2).
reliab: 1
title: A tone on Galileo E1

analyses:
  tone:
    kind: gnss.tone
    constellation: galileo27
    offset: 839 kHz
    powers_dbw: [-156.5, -136.5]
    ura: 0.5 m
