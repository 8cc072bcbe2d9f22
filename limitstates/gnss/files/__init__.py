"""Readers of almanacs, RINEX files and position logs."""
