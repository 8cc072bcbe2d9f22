import os


def margin(x, y):
    if os.environ.get("CALLS_ARE_FORBIDDEN"):
        raise RuntimeError("this call should have come from the cache")
    return 1.5 - x - 2 * y
