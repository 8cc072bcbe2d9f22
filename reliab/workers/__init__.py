"""Where calls run, and where finished ones are kept."""

from reliab.workers.pools import Workers
from reliab.workers.resources import as_finished, current, using, worker_count
from reliab.workers.spreading import spread

__all__ = ["Workers", "as_finished", "current", "spread", "using", "worker_count"]
