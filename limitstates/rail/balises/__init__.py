"""GNSS, an odometer and balises fused along a track, with solution separation."""
