"""Time and memory of reading sparse files of 10^5 and 10^6 entries. Linear cost gives ratios of 10.

Each file holds a walk on a circulant graph with random 17-digit weights, so no value repeats.
Each reading runs in a process of its own. Time is CPU time, and memory is the growth of the peak
resident size. The baseline splits the Matrix Market file and makes a Fraction of each weight, the
least that an exact reader in Python can do with the standard library.
"""

import multiprocessing
import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy import sparse

from refimpl import fast, io
from refimpl.io._toolkit import Options, read_chain

SIZES = 10**5, 10**6
OFFSETS = 1, 2, 3, 5, 8


def write_files(folder, entries):
    n = entries // (2 * len(OFFSETS))
    rows = np.tile(np.arange(n), len(OFFSETS))
    columns = (rows + np.repeat(OFFSETS, n)) % n
    half = sparse.coo_array((1 + np.random.default_rng(0).random(len(rows)), (rows, columns)))
    weights = (half + half.T).tocoo()
    cells = list(zip(*(a.tolist() for a in (*weights.coords, weights.data)), strict=True))
    texts = {
        "mtx": f"%%MatrixMarket matrix coordinate real general\n{n} {n} {entries}\n"
        + "".join(f"{x + 1} {y + 1} {w}\n" for x, y, w in cells),
        "tra": f"{n} {entries}\n" + "".join(f"{x} {y} {w}\n" for x, y, w in cells),
        "csv": "from,to,weight\n" + "".join(f"s{x},s{y},{w}\n" for x, y, w in cells),
    }
    for suffix, text in texts.items():
        (folder / f"{entries}.{suffix}").write_text(text)
    sparse.save_npz(folder / f"{entries}.npz", weights.tocsr())
    io.save_chain(fast.chain_from_weights(weights), folder / f"{entries}.json")


def baseline(path):
    lines = map(str.split, path.read_text().splitlines()[2:])
    return [(int(x), int(y), Fraction(weight)) for x, y, weight in lines]


def read_table(path):
    return read_chain(path, None, Options())


def load_chain(path):
    return io.load_chain(path, engine="fast", normalize=True)


def peak_megabytes():
    # Unlike getrusage, this does not inherit the peak of the parent process.
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1000


def measure(read, path):
    memory, start = peak_megabytes(), time.process_time()
    read(path)
    return time.process_time() - start, peak_megabytes() - memory


def main():
    readers = [("baseline", baseline, "mtx")]
    readers += [(suffix, read_table, suffix) for suffix in ("mtx", "tra", "csv", "json", "npz")]
    readers += [("mtx to kernel", load_chain, "mtx")]
    context = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as name,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        for entries in SIZES:
            write_files(Path(name), entries)
        print(
            "| Reader | s, 10^5 | s, 10^6 | Ratio | MB, 10^5 | MB, 10^6 | Ratio | Time/baseline |"
        )
        unit = None
        for title, read, suffix in readers:
            paths = [Path(name, f"{entries}.{suffix}") for entries in SIZES]
            (t, m), (T, M) = (pool.submit(measure, read, path).result() for path in paths)
            unit = unit or T
            print(
                f"| {title} | {t:.2f} | {T:.2f} | {T / t:.1f} | {m:.0f} | {M:.0f} | {M / m:.1f} "
                f"| {T / unit:.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
