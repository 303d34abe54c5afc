"""Times the conversion of instruments' files beside the open libraries, and prints its table of docs/performance.md.

    python benchmarks/vendors.py FOLDER

FOLDER gets long runs that repeat the scans of the corpus. It needs opentfraw, opentimstdf, and 10 GB of disk.
"""

import statistics
import sys
from pathlib import Path

from jobs import PEMLTOOLS, python
from run import measure

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from instruments import long_thermo, long_timstof

THERMO_MZML = """import sys, opentfraw
opentfraw.RawFile(sys.argv[1]).to_mzml(sys.argv[2])"""
TIMSTOF_LOOP = """import sys, opentimstdf
reader = opentimstdf.Reader(sys.argv[1])
for frame in reader.frames():
    spectrum = reader.decode_spectrum(frame)
    spectrum.mz, spectrum.intensity, spectrum.inv_mobility"""


def main() -> None:
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    raw, dia, dda, output = (folder / name for name in ("long.raw", "dia.d", "dda.d", "out.mzML"))
    if not dda.exists():
        long_thermo(raw, 200), long_timstof(dia, 400, False), long_timstof(dda, 400, True)
    for title, run, peers in (
        ("Thermo, 114,800 scans", raw, {"opentfraw's own writer": THERMO_MZML}),
        ("diaPASEF, 2,000 frames", dia, {"opentimstdf's loop": TIMSTOF_LOOP}),
        ("ddaPASEF, 2,000 frames", dda, {"opentimstdf's loop": TIMSTOF_LOOP}),
    ):
        commands = [[PEMLTOOLS, "convert", run, "-o", output, "--force"]]
        commands += [[*python(program, run), output] for program in peers.values()]
        rounds = [[measure(command, (0,)) for command in commands] for _ in range(5)]
        ours, *theirs = (statistics.median_low(own) for own in zip(*rounds, strict=True))
        beside = "; ".join(
            f"{name}: {seconds:.1f} s, {megabytes:.0f} MB; ours is {seconds / ours[0]:.2f} times as fast"
            for name, (seconds, megabytes) in zip(peers, theirs, strict=True)
        )
        print(f"| {title} | {ours[0]:.1f} | {ours[1]:.0f} | {beside} |", flush=True)


if __name__ == "__main__":
    main()
