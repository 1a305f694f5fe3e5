"""The paper's model ensemble: false-reject and false-accept rates of five rules.

python benchmarks/paper_study.py --figure docs/images/paper_study.png
"""

import argparse

import numpy as np
from matplotlib import pyplot
from scipy import stats

import histbayes

TOTALS = (5000, 10_000, 25_000, 50_000)
RULES = {  # each says whether the two histograms are accepted as having one source
    "p(S) > 0.5": lambda result: result.p_same > 0.5,
    "π_MAP > 0.97": lambda result: result.pi_map > 0.97,
    "KS at 5%": lambda result: result.ks().pvalue >= 0.05,
    "χ² at 5%": lambda result: result.chi2().pvalue >= 0.05,
    "verdict at 5%": lambda result: result.consistent,
}


def accepted(rng, total, distinct):
    """One model of 50 bins, drawn as in the paper."""
    p = rng.random(50)
    q = p * (1 + 0.4 * (rng.random(50) - 0.5)) if distinct else p
    a, b = (rng.multinomial(total, each / each.sum()) for each in (p, q))
    result = histbayes.compare(a, b, normalize=True, alpha=0.05)  # the totals are fixed
    return [rule(result) for rule in RULES.values()]


def study(models, seed=1):
    """The numbers of errors: by kind (false reject, false accept), total and rule."""
    rng = np.random.default_rng(seed)
    return np.array(
        [
            [
                np.sum(
                    np.array([accepted(rng, total, distinct) for _ in range(models)]) == distinct,
                    axis=0,
                )
                for total in TOTALS
            ]
            for distinct in (False, True)
        ]
    )


def draw(errors, models):
    """Rates with 68.3% intervals of their posteriors, under a Beta(½, ½) prior."""
    figure, panels = pyplot.subplots(1, 2, figsize=(10, 4), layout="constrained")
    for ax, counts, title in zip(panels, errors, ("False reject", "False accept"), strict=True):
        for column, (name, marker) in enumerate(zip(RULES, "osv^D", strict=True)):
            wrong = counts[:, column]
            low, high = 100 * np.array(
                stats.beta(wrong + 0.5, models - wrong + 0.5).interval(0.683)
            )
            x = np.arange(len(TOTALS)) + 0.06 * (column - 2)
            (line,) = ax.plot(x, 100 * wrong / models, marker=marker, linewidth=0.8, label=name)
            ax.vlines(x, low, high, color=line.get_color())
        ax.set_xticks(range(len(TOTALS)), [f"{total:,}" for total in TOTALS])
        ax.set(xlabel="Events in each histogram", ylabel=f"{title} rate [%]")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False
    )
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=2000, help="of each kind, for each total")
    parser.add_argument("--figure", default="paper_study.png")
    arguments = parser.parse_args()
    errors = study(arguments.models)
    print("| n |", " | ".join(RULES), "|\n|" + "---|" * (len(RULES) + 1))
    for total, rejects, accepts in zip(TOTALS, *(100 * errors / arguments.models), strict=True):
        cells = (
            f"{reject:.1f} / {accept:.1f}" for reject, accept in zip(rejects, accepts, strict=True)
        )
        print(f"| {total:,} |", " | ".join(cells), "|")
    draw(errors, arguments.models).savefig(arguments.figure, dpi=100)


if __name__ == "__main__":
    main()
