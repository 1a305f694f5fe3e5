"""Draw the posterior of π, in a panel or as an inset."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from histbayes.view.posterior import Curve


def draw_posterior(ax: Axes, curve: Curve, *, inset: bool) -> None:
    """An inset has smaller labels and fewer ticks."""
    pi, density, colour = curve.pi, curve.density, curve.colour
    ax.plot(pi, density, color=colour, linewidth=1.5, gid="posterior")
    filled = (pi >= curve.filled_from).tolist()
    ax.fill_between(pi, density, where=filled, color=colour, alpha=curve.opacity, linewidth=0)
    ax.set(xlim=curve.x_limits, ylim=curve.y_limits)
    if curve.zoomed:
        ax.xaxis.set_major_locator(MaxNLocator(1 if inset else 3))
        ax.xaxis.set_major_formatter("{x:.10g}")
    elif inset:
        ax.set_xticks([0, 0.5, 1], ["0", "½", "1"])
    if inset:
        ax.set_yticks([])
        ax.minorticks_off()
        ax.tick_params(labelsize="x-small", length=3, pad=2, top=False)
        ax.set_xlabel(curve.x_title, fontsize="x-small", labelpad=1, loc="center")
        ax.set_ylabel(curve.y_title, fontsize="x-small", labelpad=2, loc="center")
    else:
        ax.set_xlabel(curve.x_title)
        ax.set_ylabel(curve.y_title)
