"""False-alarm rates and power, as Markdown tables.

python benchmarks/error_rates.py nulls        # yields and shapes
python benchmarks/error_rates.py other        # profiles, efficiencies, measured values
python benchmarks/error_rates.py hard         # subtracted, floored, sparse maps, thin profiles
python benchmarks/error_rates.py sources      # with systematic uncertainties
python benchmarks/error_rates.py events       # several entries an event, and shared events
python benchmarks/error_rates.py tail         # 100,000 toys each
python benchmarks/error_rates.py power --root # beside the real ROOT
python benchmarks/error_rates.py files        # whole files
"""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import ensembles
import numpy as np
import uproot
from correlated_ensembles import EVENT_ALTERNATIVES, EVENT_NULLS, SOURCE_ALTERNATIVES, SOURCE_NULLS
from ensembles import ALTERNATIVES, KNOWN_LIMITS, MORE_NULLS, NULLS, OTHER_CONTENT_NULLS
from hard_ensembles import HARD_ALTERNATIVES, HARD_NULLS
from peers import root_p_values

import histbayes

ALL_NULLS = NULLS | MORE_NULLS | KNOWN_LIMITS | OTHER_CONTENT_NULLS | HARD_NULLS
ALL_NULLS |= SOURCE_NULLS | EVENT_NULLS
# For the studies that have them: the alternatives, and the level at which they must be found.
POWER = {
    "hard": (HARD_ALTERNATIVES, 0.01),
    "sources": (SOURCE_ALTERNATIVES, 0.05),
    "events": (EVENT_ALTERNATIVES, 0.01),
}
SEED = 2026


def percent(p, levels):
    return [100 * np.mean(p < level) for level in levels]


def root_rates(ensemble, toys):
    p = np.array([root_p_values(*sides) for sides in ensembles.pairs(ensemble, toys, SEED)])
    return np.where(np.isnan(p[0]), np.nan, 100 * np.mean(p < 0.05, axis=0)).tolist()


def null_row(name, toys, levels, modes, root):
    row = []
    for normalize in modes:
        row += percent(ensembles.p_values(ALL_NULLS[name], toys, SEED, normalize), levels)
    if root:
        row += root_rates(NULLS[name], toys)[:1] if name in NULLS else [np.nan]
    return row


def power_row(name, toys, root):
    row = percent(ensembles.p_values(ALTERNATIVES[name], toys, SEED, normalize=True), [0.05])
    return row + (root_rates(ALTERNATIVES[name], toys) if root else [])


def found_row(name, study, toys):
    alternatives, level = POWER[study]
    return percent(ensembles.p_values(alternatives[name], toys, SEED), [level])


def file_fails(seed, histograms=500):
    """One pair of files whose histograms all match, from a few events to many thousands."""
    rng = np.random.default_rng([SEED, seed])
    totals, sizes = 10 ** rng.uniform(0.5, 5, histograms), rng.choice([5, 20, 50, 200], histograms)
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / f"{side}.root" for side in "ab"]
        for path in paths:
            spectra = (ensembles.falling(ensembles.centres(size)) for size in sizes)
            contents = map(rng.poisson, map(ensembles.rates, spectra, totals))
            with uproot.recreate(path) as file:
                file.update(
                    {
                        f"h{number}": (each.astype(float), np.arange(each.size + 1.0))
                        for number, each in enumerate(contents)
                    }
                )
        return histbayes.compare_files(*paths).exit_status != 0


def print_table(pool, row_of, names, headings, digits):
    print("|", " | ".join(["ensemble", *headings]), "|\n|" + "---|" * (len(headings) + 1))
    rows = []
    for name, row in zip(names, pool.map(row_of, names), strict=True):
        rows.append(row)
        cells = ("" if np.isnan(each) else f"{each:.{digits}f}" for each in row)
        print("|", " | ".join([name, *cells]), "|", flush=True)
    return rows


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("study", choices=["nulls", "other", *POWER, "tail", "power", "files"])
    parser.add_argument("--toys", type=int)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--root", action="store_true", help="run ROOT's tests on the same toys")
    arguments = parser.parse_args()
    study, root = arguments.study, arguments.root
    toys = arguments.toys or {"tail": 100_000, "files": 200}.get(study, 4000)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        if study == "files":
            print(
                f"{sum(pool.map(file_fails, range(toys)))} of {toys} pairs of matching files fail"
            )
        elif study == "power":
            headings = ["histbayes"] + ["ROOT χ²", "ROOT KS", "ROOT AD"] * root
            rows = print_table(
                pool, partial(power_row, toys=toys, root=root), ALTERNATIVES, headings, 0
            )
            print("mean:", np.round(np.mean(rows, axis=0), 1))
        else:
            names, levels, modes = {
                "nulls": ([*NULLS, *MORE_NULLS, *KNOWN_LIMITS], (0.05, 0.01), (False, True)),
                "other": (list(OTHER_CONTENT_NULLS), (0.05, 0.01), (False,)),
                "hard": (list(HARD_NULLS), (0.05, 0.01), (False,)),
                "sources": (list(SOURCE_NULLS), (0.05, 0.01), (False,)),
                "events": (list(EVENT_NULLS), (0.05, 0.01), (False, True)),
                "tail": (
                    ["peak", "sparse", "data_mc_wide_weights"],
                    (1e-3, 1e-4, 1e-5),
                    (False, True),
                ),
            }[study]
            headings = [f"{'shapes, ' * mode}p < {level:g}" for mode in modes for level in levels]
            row_of = partial(null_row, toys=toys, levels=levels, modes=modes, root=root)
            print_table(
                pool,
                row_of,
                names,
                headings + ["ROOT χ², p < 0.05"] * root,
                3 if study == "tail" else 1,
            )
        if study in POWER:
            names, level = POWER[study]
            row_of = partial(found_row, study=study, toys=toys)
            print_table(pool, row_of, names, [f"found at p < {level}"], 0)


if __name__ == "__main__":
    main()
