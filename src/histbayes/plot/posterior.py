"""The posterior of π, as the paper draws it."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from histbayes.comparison.result import Comparison
from histbayes.plot.look import SECOND
from histbayes.view.arrays import posterior_curve


def draw_posterior(ax: Axes, result: Comparison, *, inset: bool) -> None:
    """In red, with the area above π = ½ filled."""
    pi, density = posterior_curve(result, 400)
    ax.plot(pi, density, color=SECOND, linewidth=1.5, gid="posterior")
    ax.fill_between(pi, density, where=(pi >= 0.5).tolist(), color=SECOND, alpha=0.35, linewidth=0)
    zoomed = pi[-1] - pi[0] < 0.5
    ax.set(xlim=(pi[0], pi[-1]) if zoomed else (0, 1), ylim=(0, 1.1 * density.max()))
    if zoomed:
        ax.xaxis.set_major_locator(MaxNLocator(1 if inset else 3))
        ax.xaxis.set_major_formatter("{x:.10g}")
    elif inset:
        ax.set_xticks([0, 0.5, 1], ["0", "½", "1"])
    if inset:
        ax.set_yticks([])
        ax.minorticks_off()
        ax.tick_params(labelsize="x-small", length=3, pad=2, top=False)
        ax.set_xlabel("π, share of bins alike", fontsize="x-small", labelpad=1, loc="center")
        ax.set_ylabel("p(π|m,n)", fontsize="x-small", labelpad=2, loc="center")
    else:
        ax.set_xlabel("π, the share of bins with one source")
        ax.set_ylabel("p(π|m,n)")
