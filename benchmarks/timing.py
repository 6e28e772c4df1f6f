"""Timing and reporting for the benchmarks."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import crustxr

# As pip would, so that no process pays for compiling the source.
compileall.compile_dir(Path(crustxr.__file__).parent, quiet=1)
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
if "CRUSTXR_TEST_DATA" not in os.environ:
    sys.exit("Set CRUSTXR_TEST_DATA to the folder of published data; see docs/contributing.md.")
DATA = Path(os.environ["CRUSTXR_TEST_DATA"]).resolve() / "data"
_scratch = tempfile.TemporaryDirectory()
os.environ["CRUSTXR_CACHE"] = _scratch.name
os.chdir(_scratch.name)


def crust1():
    return crustxr.open_model("crust1.0", DATA / "crust1.0")


def seconds(function, repeat=5):
    """The shortest of several runs."""
    return race(function, repeat=repeat)[0]


def race(*functions, repeat=5):
    """The shortest run of each, taking turns so that all meet the same machine."""
    best = [float("inf")] * len(functions)
    for _ in range(repeat):
        for i, function in enumerate(functions):
            start = time.perf_counter()
            function()
            best[i] = min(best[i], time.perf_counter() - start)
    return best


def report(name, ours, peer_name, peer):
    ratio = f"{peer / ours:,.1f}x faster" if peer > ours else f"{ours / peer:.2f}x its time"
    print(f"{name}: {ours:.4g} s; {peer_name}: {peer:.4g} s; {ratio}", flush=True)


def process(*arguments):
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def measure(name, code):
    """Time and peak memory of Python code in a process of its own, on Linux."""
    start = time.perf_counter()
    peak = "print([row for row in open('/proc/self/status') if 'VmHWM' in row][0].split()[1])"
    output = subprocess.check_output([sys.executable, "-c", f"import crustxr\n{code}\n{peak}"])
    gigabytes = int(output.split()[-1]) * 1024e-9
    print(f"{name}: {time.perf_counter() - start:.1f} s, {gigabytes:.2f} GB", flush=True)
