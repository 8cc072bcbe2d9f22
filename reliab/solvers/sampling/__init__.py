"""Methods that estimate the probability from random samples, and give it an interval."""
