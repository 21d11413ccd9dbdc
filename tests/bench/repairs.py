#!/usr/bin/env python3
"""repairs.py DERIVO: times each wrong program of tests/repairs, padded with definitions to twenty lines.

Each time is the whole of `derivo run`: start-up, the verdict, its causes and its repairs.
"""

import os
import statistics
import sys
from pathlib import Path

from targets import measure

LINES = 20
TARGET = 0.1


def padded(block):
    calculus, *rest = block.strip().split("\n")[:-1]
    count = LINES - 1 - len(rest)
    shape = "def extra{0} n = n + {0}" if "selective" in calculus else "def extra{0} = \\(n: Int). n + {0}"
    return "\n".join([calculus, *map(shape.format, range(count)), *rest]) + "\n"


def main(derivo):
    blocks = (Path(__file__).parent.parent / "repairs/wrong.derivo").read_text().split("\n\n")[1:]
    # A textbook calculus cannot read the padding, and the others are found from the project's root.
    blocks = [block for block in blocks if "samples/textbook" not in block]
    derivo = Path(derivo).resolve()
    os.chdir(Path(__file__).resolve().parent.parent.parent)
    times = sorted((measure([derivo, "run", "-"], padded(block))[0], block) for block in blocks)
    median, (worst, block) = statistics.median(time for time, _ in times), times[-1]
    print(f"{len(times)} programs: median {median * 1000:.0f} ms, worst {worst * 1000:.0f} ms\n{block}")
    return worst > TARGET


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
