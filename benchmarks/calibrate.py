"""Write the verdict's null table. Run it after any change to the search: about 20 minutes.

python benchmarks/calibrate.py
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from math import prod
from pathlib import Path

import numpy as np

from histbayes.core.verdict.fields.field import Layout
from histbayes.core.verdict.fields.yields import Sample, YieldField
from histbayes.core.verdict.null_table import QUANTILES
from histbayes.core.verdict.search import search
from histbayes.core.verdict.variance.correlations import EqualTotals, Independent

TABLE = Path(__file__).parents[1] / "src/histbayes/core/verdict/null_table.py"
LEVELS = (1.0, 0.9, 0.7, 0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005)
SHAPES = {  # by the number of ordered axes
    0: [(2,), (3,), (6,), (20,), (200,)],
    1: [(2,), (3,), (4,), (6,), (10,), (20,), (50,), (200,), (1000,)],
    2: [(2, 2), (4, 4), (10, 10), (30, 30)],
    3: [(2, 2, 2), (4, 4, 4), (9, 9, 9)],
}
EVENTS = 1e8  # a bin: so many that the scores are Gaussian, which is the widest null


def null_statistics(dimensions, normalized, shape, toys, seed=0):
    """ln of the averaged Bayes factor for pairs from one flat source."""
    rng = np.random.default_rng([seed, dimensions, normalized, *shape])
    layouts = [Layout(slice(0, size), ordered=dimensions > 0) for size in shape]
    ones, out = np.ones(shape), np.empty(toys)
    for toy in range(toys):
        a, b = rng.poisson(EVENTS, (2, *shape)).astype(float)
        scale = a.sum() / b.sum() if normalized else 1.0
        sides = Sample(a, a, ones), Sample(b * scale, b * scale**2, ones * scale)
        field = YieldField.of(*sides, ones > 0, tolerance=0.0)
        correlations = EqualTotals(*field.whole()) if normalized else Independent()
        out[toy] = search(field, correlations, layouts).log_bayes_factor
    return out


def quantiles(cell, toys):
    return np.quantile(null_statistics(*cell, toys), 1 - np.array(LEVELS))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--toys", type=int, default=20_000)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--axes", type=int, nargs="+", default=list(SHAPES), help="redo only these")
    arguments = parser.parse_args()
    groups = [(dimensions, normalized) for dimensions in SHAPES for normalized in (False, True)]
    cells = [(*group, shape) for group in groups for shape in SHAPES[group[0]]]
    rows = {cell: QUANTILES[cell[:2]].get(prod(cell[2])) for cell in cells}
    cells = [cell for cell in cells if cell[0] in arguments.axes]
    with ProcessPoolExecutor(arguments.jobs) as pool:
        rows |= dict(
            zip(cells, pool.map(partial(quantiles, toys=arguments.toys), cells), strict=True)
        )
    lines = [
        f'"""Written by benchmarks/calibrate.py from {arguments.toys:,} toys a row."""',
        "",
        f"LEVELS = {LEVELS}",
        "",
        "# (ordered axes, normalized) -> bins -> ln of the Bayes factor exceeded at each level",
        "QUANTILES: dict[tuple[int, bool], dict[int, tuple[float, ...]]] = {",
    ]
    for group in groups:
        lines.append(f"    {group}: {{")
        for shape in SHAPES[group[0]]:
            numbers = ", ".join(f"{value:.3f}" for value in rows[*group, shape])
            lines.append(f"        {prod(shape)}: ({numbers}),")
        lines.append("    },")
    TABLE.write_text("\n".join([*lines, "}", ""]))


if __name__ == "__main__":
    main()
