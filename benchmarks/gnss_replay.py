"""Two days of RINEX beside RTKLIB's rnx2rtkp, on the same decompressed files. The argument is their folder."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import hatanaka
import numpy as np

from limitstates import gnss
from limitstates.gnss.files.rtklib_pos import read_pos
from limitstates.gnss.orbits import errors_enu

TRUTH = {"ESBC": [3582104.922, 532590.181, 5232755.363], "NYA1": [1202433.613, 252632.407, 6237772.78]}
OPTIONS = "posmode=single frequency=l1+2 elmask=10 ionoopt=dual-freq tropopt=saas sateph=brdc navsys=9"


def cpu_seconds():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(work, *arguments, **options):
    times = []
    for _ in range(2):
        start = cpu_seconds()
        result = work(*arguments, **options)
        times.append(cpu_seconds() - start)
    return min(times), result


def compare(station, folder, scratch):
    packed = [next(folder.glob(f"{station}*MO.crx.gz")), *folder.glob(f"{station}*N.rnx.gz")]
    files, truth = [scratch / f"{station}{index}.rnx" for index in range(len(packed))], np.array(TRUTH[station])
    for source, file in zip(packed, files, strict=True):
        file.write_bytes(hatanaka.decompress(source.read_bytes()))
    (scratch / "options").write_text("".join(f"pos1-{option}\n" for option in OPTIONS.split()))
    command = ["rnx2rtkp", "-k", scratch / "options", "-o", scratch / "out.pos", *files]
    peer_s, _ = timed(subprocess.run, command, check=True, capture_output=True)
    peer = gnss.score_log(read_pos(scratch / "out.pos"), truth)
    ours_s, ours = timed(gnss.replay, files[0], files[1:], truth_ecef_m=truth)
    packed_s, _ = timed(gnss.replay, packed[0], packed[1:], truth_ecef_m=truth)
    print(f"{station}: {ours.solved_epochs} of {ours.epochs} solved, {ours.detections} detections")
    print(
        f"  time ratio {ours_s / peer_s:.2f}: {ours.epochs / ours_s:,.0f} against {peer.epochs / peer_s:,.0f} epochs/s"
    )
    print(f"  {packed_s / peer_s:.2f} if ours also decompresses")
    for name in ("horizontal_p95_m", "vertical_p95_m"):
        a, b = getattr(ours, name), getattr(peer, name)
        print(f"  {name} {a:.2f} against {b:.2f}, ratio {a / b:.2f}")
    for satellite in ("G08", "E13"):
        faulty = gnss.replay(files[0], files[1:], faults=[gnss.RangeFault(satellite=satellite, bias_m=50)])
        in_view = ours.trajectory.used[:, ours.satellites.index(satellite)].sum()
        worst = np.linalg.norm(errors_enu(faulty.trajectory.ecef_m, truth), axis=1).max()
        print(f"  50 m on {satellite}, in view {in_view} times: excluded {faulty.excluded}, worst error {worst:.1f} m")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for station in TRUTH:
            compare(station, Path(sys.argv[1]), Path(scratch))
