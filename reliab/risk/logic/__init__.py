"""The one Boolean model of a study: its events as they are written, and trees joined to what they link."""
