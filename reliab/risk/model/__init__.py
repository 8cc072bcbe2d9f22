"""The graph of a study's analyses: how it runs, what passes along its links, and how it is varied."""
