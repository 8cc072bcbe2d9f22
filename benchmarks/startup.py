"""Start-up time of the command line, beside `import scipy.stats`."""

import subprocess
import sys
import time
from pathlib import Path

RELIAB = [sys.executable, "-m", "reliab"]
CHECK = ["check", str(Path(__file__).parents[1] / "studies" / "exit-ramp-rollover.yaml")]


def best_seconds(command):
    times = []
    for _ in range(7):
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return min(times)


def main():
    peer = best_seconds([sys.executable, "-c", "import scipy.stats"])
    print(f"import scipy.stats  {peer:.2f} s")
    for arguments in (["--help"], CHECK):
        ours = best_seconds([*RELIAB, *arguments])
        print(f"reliab {arguments[0]:12} {ours:.2f} s, {ours / peer:.2f} of the peer's time")
    trace = subprocess.run([sys.executable, "-X", "importtime", *RELIAB[1:], *CHECK], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in trace.stderr.splitlines()}
    print("heavy packages that check imports:", sorted(imported & {"numba", "sklearn", "openturns"}) or "none")


if __name__ == "__main__":
    main()
