#!/usr/bin/env python3
"""targets.py DERIVO: measures start-up, key presses, the case workbooks, memory and scaling.

Each time is the whole process, or a real pseudo-terminal's round trip. It needs only Python, on Unix.
"""

import fcntl
import os
import pty
import select
import statistics
import struct
import subprocess
import sys
import tempfile
import termios
import time
from pathlib import Path

import peers

CASES = sorted(map(str, (Path(__file__).parent.parent / "cases").rglob("*.derivo")))
UP, DOWN, RIGHT = "\x1b[A", "\x1b[B", "\x1b[C"


def measure(command, text="", runs=3):
    """The least time in seconds, and the peak memory in MB."""
    results = []
    for _ in range(runs):
        with tempfile.TemporaryFile("w+") as source:
            source.write(text)
            source.seek(0)
            start = time.perf_counter()
            child = subprocess.Popen(command, stdin=source, stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(child.pid, 0)
            assert status == 0, f"{command} {text[:80]}"
            results.append((time.perf_counter() - start, usage.ru_maxrss / 1024))
    return min(results)


def workload(make, n):
    calculus, goal = make(n)
    return f"calculus {calculus}\n{peers.workbook(goal)} ==> holds\n"


class Explorer:
    def __init__(self, derivo, *arguments):
        self.master, slave = pty.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("HHHH", 45, 160, 0, 0))
        self.started = time.perf_counter()
        self.child = subprocess.Popen([derivo, *arguments], stdin=slave, stdout=slave, start_new_session=True)
        os.close(slave)

    def until(self, text):
        seen = b""
        while text.encode() not in seen:
            assert select.select([self.master], [], [], 60)[0], f"no {text!r} on the screen"
            seen += os.read(self.master, 1 << 16)
        return time.perf_counter()

    def settle(self):
        while select.select([self.master], [], [], 0.5)[0]:
            os.read(self.master, 1 << 16)

    def press(self, key):
        """Seconds until the frame is drawn. Each frame ends by hiding the cursor."""
        start = time.perf_counter()
        os.write(self.master, key.encode())
        return self.until("\x1b[?25l") - start

    def close(self):
        self.child.kill()
        self.child.wait()
        os.close(self.master)


def first_frame(derivo):
    explorer = Explorer(derivo)
    seconds = explorer.until("holds") - explorer.started
    explorer.close()
    return seconds


def key_presses(derivo, text, keys):
    with tempfile.NamedTemporaryFile("w", suffix=".derivo") as file:
        file.write(text)
        file.flush()
        explorer = Explorer(derivo, file.name)
        explorer.until("holds")
        explorer.settle()
        times = [explorer.press(key) * 1000 for key in keys]
        explorer.close()
    slowest = keys[times.index(max(times))]
    return f"median {statistics.median(times):.1f} ms, slowest {max(times):.1f} ms ({slowest!r})"


def main(derivo):
    quiet = [derivo, "run", "--quiet", "-"]
    print(f"first frame          {min(first_frame(derivo) for _ in range(10)) * 1000:.1f} ms")
    calculi = [line.split()[0] for line in peers.run([derivo, "calculi"], "").splitlines()]
    starts = {calculus: measure([derivo, "run", "-c", calculus, "-e", "infer 1"], runs=10)[0] * 1000 for calculus in calculi}
    slowest = max(starts, key=starts.get)
    print(f"one-line answer      {starts['app']:.1f} ms in app, {starts[slowest]:.1f} ms in {slowest}, the slowest")
    walk = ["t", *[UP, RIGHT, DOWN, RIGHT] * 30, "+", "+", "t", *[DOWN] * 30, " ", "\r", "\x7f", "G", "g", "3", *[RIGHT] * 30]
    print("keys, wide n=1200   ", key_presses(derivo, workload(peers.wide, 1200), walk))
    print("keys, graph n=35    ", key_presses(derivo, workload(peers.graph, 35), ["4", *[DOWN, RIGHT] * 60, "G", *[UP] * 30, "3", *[RIGHT] * 30]))
    print(f"all case workbooks   {measure([derivo, 'run', '--quiet', *CASES])[0]:.2f} s for {len(CASES)} files")
    for make, sizes in peers.SIZES.items():
        print(f"memory, {make.__name__:<12} {measure(quiet, workload(make, sizes['prolog']), 1)[1]:.0f} MB")
    scalings = {
        "queries": lambda k: "".join(f"eval (succ ,, not) {n} ==> {n + 1}\n" for n in range(1000 * k)),
        "steps": lambda k: f"calculus selective\neval let rec f n = if n = 0 then 0 else f (n - 1) in f {10_000 * k} ==> 0\n",
    }
    for name, make in scalings.items():
        (time1, memory1), (time2, memory2) = measure(quiet, make(1)), measure(quiet, make(10))
        print(f"10x the {name:<24} time {time2 / time1:5.1f}x ({time2:.2f} s)  memory {memory2 / memory1:4.1f}x ({memory2:.0f} MB)")
    endless = {
        "a counter": "calculus union-merge\neval (fix f. \\n. f (n + 1) : Int -> Int) 0",
        "a growing term": "calculus union-merge\neval (fix f. \\n. n + f (n + 1) : Int -> Int) 1",
        "a doubling string": 'calculus union-merge\neval (fix f. \\s. f (s ++ s) : String -> Int) "a"',
        "2^40 outcomes": "eval " + " ,, ".join(f"({n} ,, {n + 1} : Int)" for n in range(40)),
    }
    for name, text in endless.items():
        outputs = [["run", "--tree", "--format", form] for form in ("text", "json", "latex", "dot")]
        seconds, memory = measure(quiet, text + " ==> limit\n", 1)
        print(f"limit, {name:<25} {seconds:.1f} s, {memory:.0f} MB")
        for output in outputs + [["compare"]]:
            seconds, memory = measure([derivo, *output, "-"], text + "\n", 1)
            print(f"  {' '.join(output):<30} {seconds:.1f} s, {memory:.0f} MB")


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
