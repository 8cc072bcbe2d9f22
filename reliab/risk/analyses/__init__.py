"""The analysis of each built-in kind but the limit state, which `reliab.risk.limit_state` holds."""
