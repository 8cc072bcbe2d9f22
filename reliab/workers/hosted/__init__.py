"""Code that runs inside a model's own process. It imports little, so that the process starts quickly."""
