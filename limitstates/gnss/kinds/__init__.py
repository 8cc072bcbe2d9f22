"""The GNSS analyses as study kinds."""
