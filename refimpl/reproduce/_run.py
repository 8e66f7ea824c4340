"""One run of Section 6: every figure and table written to a folder, and the findings returned."""

import csv
import io
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from refimpl._support.files import write_atomically
from refimpl._support.processes import local_workers
from refimpl._support.tasks import Progress, Runner, Task
from refimpl.reproduce import _figures
from refimpl.reproduce._experiments import REGIMES
from refimpl.reproduce._findings import findings
from refimpl.reproduce._tables import Row, tabulate

CSV_SCHEMA = 1


class _Plate(NamedTuple):
    """A figure, and the table whose rows for this d are saved beside it."""

    name: str
    d: int
    table: str
    draw: Callable[[Sequence[Row]], Any]


_PLATES = (
    _Plate("figure1_fixed_cut", 5, "fixed_cut", _figures.samplers),
    _Plate("figure2_optimal_cuts", 4, "optimal_curves", _figures.samplers),
    _Plate("figure3_cut_profiles", 4, "cut_profiles", _figures.cut_profiles),
    _Plate("figure4_alpha_over_time", 5, "alpha_over_time", _figures.alpha_over_time),
    _Plate("figure5_alpha_at_horizons", 5, "alpha_at_horizons", _figures.alpha_at_horizons),
    _Plate("extra_optimal_cuts_d5", 5, "optimal_curves", _figures.samplers),
    _Plate("extra_cut_profiles_d5", 5, "cut_profiles", _figures.cut_profiles),
    _Plate("extra_per_cost", 5, "per_cost", _figures.per_cost),
)
_MODELS = [(d, T, h) for d in (4, 5) for T, h in REGIMES]


def reproduce(folder: Path, gibbs_cost: Fraction, jobs: int, progress: Progress) -> dict[str, Any]:
    """Write the files and return the JSON report."""
    folder.mkdir(parents=True, exist_ok=True)
    tables: dict[str, list[Row]] = defaultdict(list)

    def rows(table: str, d: int) -> list[Row]:
        return [row for row in tables[table] if row["d"] == d]

    def drawing(plate: _Plate) -> Task:
        drawn = "optimal_cuts" if plate.table == "cut_profiles" else plate.table
        return _figures.images, plate.draw, rows(drawn, plate.d)

    with local_workers(min(jobs, len(REGIMES))) as executor:
        runner = Runner(executor, progress, len(_MODELS) + len(_PLATES), stage="Section 6")
        # The last models take longest, so they start first.
        results = dict(runner.run({m: (tabulate, *m, gibbs_cost) for m in reversed(_MODELS)}))
        for model in _MODELS:
            for name, part in results[model].items():
                tables[name] += part
        pictures = dict(runner.run({plate: drawing(plate) for plate in _PLATES}))

    files: dict[str, bytes | str] = {}
    for plate in _PLATES:
        files |= {f"{plate.name}.{suffix}": image for suffix, image in pictures[plate].items()}
        files[f"{plate.name}.csv"] = _csv(rows(plate.table, plate.d))
    files |= {f"{name}.csv": _csv(tables[name]) for name in ("observations", "optimal_cuts")}
    for name, data in files.items():
        write_atomically(folder / name, data)
    return {
        "observations": findings(tables["observations"]),
        "optimal_cuts": tables["optimal_cuts"],
        "best_alpha": tables["best_alpha"],
        "gibbs_cost": str(gibbs_cost),
        "per_cost": tables["cost_ranking"],
        "break_even": tables["break_even"],
        "files": list(files),
    }


def _csv(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, [*rows[0], "schema"], lineterminator="\n")
    writer.writeheader()
    writer.writerows(row | {"schema": CSV_SCHEMA} for row in rows)
    return text.getvalue()
