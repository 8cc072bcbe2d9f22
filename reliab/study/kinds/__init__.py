"""The analysis kinds that come with the engine: one folder each, with its keys and its report section."""
