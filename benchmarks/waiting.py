"""What a user waits for: the imports, two commands, and each chapter.

Each figure is the time of a fresh process, as the median over rounds that run everything in turn.
Commands are timed by the clock and in CPU time, so the machine should be idle.
``EPINOTES_BEFORE`` names a git revision, or the folder of another checkout, to compare with.
"""

import compileall
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).resolve().parent.parent
PARTS = ("epinotes", "book")
ROUNDS, CHAPTER_ROUNDS = 7, 3
BASELINE = ["-c", "import numpy, pandas, scipy.integrate, scipy.optimize, sympy"]
TASKS = {
    "import epinotes": ["-c", "import epinotes"],
    "from epinotes import simulate": ["-c", "from epinotes import simulate"],
    "epinotes read": ["-m", "epinotes", "read", "wave.csv"],
    "epinotes fit": ["-m", "epinotes", "fit", "wave.csv"],
    "epinotes replicate": ["-m", "epinotes", "replicate"],
}
MOST_BASELINES, MOST_OF_BEFORE = {"epinotes fit": 1.3}, {"epinotes replicate": 0.5}
CHAPTERS, MOST_FITS = [f"{number:02}" for number in range(1, 20)], 60

PAKISTAN_FIT = """
import statistics, time, timeit
from epinotes import fit_wave, load_place
counts = load_place("Pakistan").between("2020-03-01", "2020-09-30")
times = timeit.repeat(lambda: fit_wave(counts, "pakistan"), "", time.process_time, 6, 1)
print(statistics.median(times[1:]))
"""
CHAPTER = """
import sys, nbclient, nbformat
notebook = nbformat.read(sys.argv[1], as_version=4)
notebook.cells.append(nbformat.v4.new_code_cell("import time; print(time.process_time())"))
print(nbclient.execute(notebook, kernel_name="python3").cells[-1].outputs[0].text)
"""


def install(source: str | Path, folder: Path) -> Path:
    """A copy of a tree's chapters, and of its package with bytecode, as pip would leave it."""
    if Path(source).is_dir():
        for part in PARTS:
            shutil.copytree(Path(source, part), folder / part)
    else:
        command = ["git", "-C", str(ROOT), "archive", "--end-of-options", str(source), *PARTS]
        if not (archive := subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout):
            sys.exit(f"EPINOTES_BEFORE is {source}, which is no folder and no revision.")
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    compileall.compile_dir(folder, quiet=1)
    cases = np.random.default_rng(0).poisson(5 + 800 * np.exp(-(((np.arange(120) - 55) / 20) ** 2)))
    table = pd.DataFrame(
        {"date": pd.date_range("2020-03-01", periods=120), "cases": cases.cumsum()}
    )
    table.to_csv(folder / "wave.csv", index=False)
    return folder


def python(tree: Path, words: list[str]) -> str:
    environment = os.environ | {"PYTHONPATH": str(tree)}
    done = subprocess.run(
        [sys.executable, *words], cwd=tree, env=environment, capture_output=True, check=False
    )
    if done.returncode:
        sys.exit(done.stderr.decode(errors="replace"))
    return done.stdout.decode()


def seconds(tree: Path, words: list[str]) -> np.ndarray:
    """By the clock, and of CPU. Windows does not count the CPU time of children."""

    def clocks() -> np.ndarray:
        now, elapsed = os.times(), time.perf_counter()
        used = elapsed if os.name == "nt" else now.children_user + now.children_system
        return np.array([elapsed, used])

    start = clocks()
    python(tree, words)
    return clocks() - start


def ratio(times: list[float], units: list[float]) -> float:
    return float(np.median(np.divide(times, units)))


def limit(most: float | None) -> str:
    return f" (at most {most})" if most else ""


def commands(trees: dict[str, Path]) -> None:
    for name, words in TASKS.items():
        rounds = defaultdict(list)
        for _ in range(ROUNDS):
            rounds["unit"].append(seconds(trees["now"], BASELINE))
            for which, tree in trees.items():
                rounds[which].append(seconds(tree, words))
        for column, clock in enumerate(("elapsed", "CPU")):
            times = {which: [both[column] for both in own] for which, own in rounds.items()}
            line = f"{name}, {clock}: {np.median(times['now']):.2f} s, "
            line += f"{ratio(times['now'], times['unit']):.2f} baselines"
            line += limit(MOST_BASELINES.get(name))
            if "before" in trees:
                line += f"; before {ratio(times['before'], times['unit']):.2f}, so "
                line += f"{ratio(times['now'], times['before']):.2f} of it"
                line += limit(MOST_OF_BEFORE.get(name))
            print(line, flush=True)


def chapters(trees: dict[str, Path]) -> None:
    for number in CHAPTERS:
        times, fits = defaultdict(list), defaultdict(list)
        for _ in range(CHAPTER_ROUNDS):
            for which, tree in trees.items():
                for notebook in tree.glob(f"book/{number}*.ipynb"):  # An older tree may lack it.
                    fits[which].append(float(python(tree, ["-c", PAKISTAN_FIT])))
                    times[which].append(float(python(tree, ["-c", CHAPTER, str(notebook)])))
        line = f"chapter {int(number)}: {np.median(times['now']):.1f} s, "
        line += f"{ratio(times['now'], fits['now']):.0f} Pakistan fits{limit(MOST_FITS)} "
        line += f"of {np.median(fits['now']):.3f} s"
        if "before" in times:
            # The unit is our own code, so a quicker fit raises the figure above.
            line += f"; in the other tree's fits, {ratio(times['now'], fits['before']):.0f} "
            line += f"against its own {ratio(times['before'], fits['before']):.0f}"
        print(line, flush=True)


def main() -> None:
    sources = {"now": str(ROOT), "before": os.environ.get("EPINOTES_BEFORE")}
    with tempfile.TemporaryDirectory() as folder:
        trees = {
            which: install(source, Path(folder, which))
            for which, source in sources.items()
            if source
        }
        commands(trees)
        chapters(trees)
