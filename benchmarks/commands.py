"""The two long commands as a user types them: `reproduce`, and `analyze` on 2^20 states."""

import resource
import subprocess
import sys
import tempfile

from _timing import best_time, report


def timed(*arguments):
    """Wall and CPU seconds."""

    def cpu():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    command, before = [sys.executable, "-m", "refimpl", *arguments], cpu()
    wall, _ = best_time(lambda: subprocess.run(command, check=True, capture_output=True), repeats=1)
    return wall, cpu() - before


def main():
    with tempfile.TemporaryDirectory() as folder:
        wall, cpu = timed("reproduce", "--out", folder)
    met = report(f"reproduce ({cpu:.0f} s of CPU)", wall, at_most=60, unit=" s")
    wall, cpu = timed("analyze", "curie-weiss:d=20,T=2,h=0", "--partition", "sign")
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    gigabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e9
    print(f"analyze at d = 20: {wall:.0f} s, {cpu:.0f} s of CPU")
    return report("its peak memory", gigabytes, at_most=2, unit=" GB") and met


if __name__ == "__main__":
    sys.exit(not main())
