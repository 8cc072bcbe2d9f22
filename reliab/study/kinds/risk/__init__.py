"""The kinds that run other analyses again: design, sweep, uncertainty, sensitivity and apportionment."""
