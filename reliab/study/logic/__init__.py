"""The keys of gates, events and common-cause groups, in one tree or for the whole study."""
