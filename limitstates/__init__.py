"""Hazard models, announced to reliab by entry point."""
