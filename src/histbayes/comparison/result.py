"""The outcome of comparing two histograms."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from itertools import chain, repeat
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

import numpy as np

from histbayes.adapters.signals import read_signals
from histbayes.comparison.classical_tests import chi2_of, ks_of
from histbayes.comparison.findings.causes import explain
from histbayes.comparison.findings.finding import Finding
from histbayes.comparison.models.choice import model_for
from histbayes.comparison.models.judgement import Judgement, judge
from histbayes.comparison.models.model import Model
from histbayes.comparison.models.refinement import Refinement
from histbayes.comparison.options import Options
from histbayes.comparison.prediction import Prediction, Source, fitted_sources, predicted
from histbayes.comparison.projections import Projected, findings_in
from histbayes.core.arrays import Bools, Floats
from histbayes.core.classical import ClassicalTest
from histbayes.core.paper import posterior
from histbayes.core.paper.evidences import Evidence
from histbayes.core.paper.mixture import Diagnosis, probability_same
from histbayes.core.paper.posterior import Posterior
from histbayes.histogram.binned import Pair, Places

if TYPE_CHECKING:
    from collections.abc import Sequence

    from histbayes.plot.figure import Plot

Verdict: TypeAlias = Literal["identical", "consistent", "different"]


@dataclass(frozen=True, eq=False)
class Bins:
    """Arrays shaped like the histogram. Bins that were not `used` hold 0."""

    log_bayes_factor: Floats
    """ln p(bin | one source) − ln p(bin | two sources)."""
    log_evidence_same: Floats
    log_evidence_distinct: Floats
    p_distinct: Floats
    """The probability that the bin has two sources, given all the bins."""
    pull: Floats
    """a − b in σ, as the normal score of the bin's own test."""
    used: Bools


class Focus(NamedTuple):
    """Where labels are judged one by one: the one that agrees least, and its bins."""

    label: str
    within: Bools


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` returns. Print it for a summary."""

    verdict: Verdict
    p_value: float
    """The chance of so large a difference if both come from one source. It decides the verdict."""
    notes: tuple[str, ...]
    """Every assumption made about the input."""
    options: Options
    _model: Model = field(repr=False)
    _pulls: Floats = field(repr=False)
    _to_explain: Judgement | None = field(default=None, repr=False)
    """The search behind a verdict of "different", from which the findings start."""
    warnings: tuple[str, ...] = ()
    """Those of the notes that put the verdict in doubt, each with the way to settle it."""
    _focus: Focus | None = field(default=None, repr=False)
    _blamed: tuple[Projected, ...] = field(default=(), repr=False)
    _known_evidence: Evidence | None = field(default=None, repr=False)

    @property
    def consistent(self) -> bool:
        """True unless the verdict is "different"."""
        return self.verdict != "different"

    @property
    def model(self) -> str:
        """One of "data-data", "data-mc", "mc-mc", "measured", "profile" and "efficiency"."""
        return self._model.name

    @property
    def scale(self) -> float:
        """The factor by which b was multiplied: from `normalize`, or as given."""
        return self._model.scale

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """Where and how the two differ, strongest first; none unless they do."""
        if self._focus is not None:
            return self._findings_in(self._focus)
        if self._blamed:
            return findings_in(self._blamed, self._model.pair)
        if self._to_explain is None:
            return ()
        return explain(self._model, self._to_explain)

    @cached_property
    def log_bayes_factor(self) -> float:
        """The paper's ln p(m, n | S) − ln p(m, n | S̄), of all the bins together."""
        whole = self._evidence.log_whole
        return float(self._evidence.log_bayes_factor.sum()) if whole is None else whole

    @property
    def p_same(self) -> float:
        """The paper's p(S | m, n): one source for all bins, against two for each."""
        return probability_same(self.log_bayes_factor)

    @cached_property
    def posterior(self) -> Posterior:
        """The posterior of π, the share of bins with one source."""
        evidence = self._evidence
        return Posterior(evidence.log_bayes_factor, self.options.pi_prior, evidence.likelihood)

    @property
    def pi_map(self) -> float:
        """The posterior's mode."""
        return posterior.mode(self.posterior)

    @cached_property
    def diagnosis(self) -> Diagnosis:
        """The paper's reading of the posterior: "same", "distinct", "mixed" or "indifferent"."""
        return posterior.diagnosis(self.posterior)

    def bins(self, flow: bool = False) -> Bins:
        """The numbers for each bin, shaped like ``values(flow=flow)`` on the common axes."""
        used = self._model.used
        where = ... if flow else self._model.pair.a.inner

        def shaped(numbers: Floats) -> Floats:
            out = np.zeros(used.shape)
            out[used] = numbers
            return out[where]

        factor, distinct = self._evidence.log_bayes_factor, self._evidence.log_distinct
        return Bins(
            shaped(factor),
            shaped(factor + distinct),
            shaped(distinct),
            shaped(posterior.probability_distinct(self.posterior)),
            self._pulls[where].copy(),
            used[where].copy(),
        )

    @cached_property
    def sources(self) -> Mapping[str, Source]:
        """The systematic sources by name, each with its fitted `pull` and remaining `error`."""
        return fitted_sources(self._model)

    def prediction(self, fitted: bool = False, flow: bool = False) -> Prediction:
        """b as arrays `values`, `stat` and `syst`, before or after the fit of the sources.

        Before it, `syst` adds half of each source's up-down difference in quadrature.
        """
        whole = predicted(self._model, fitted=fitted)
        where = ... if flow else self._model.pair.a.inner
        return Prediction(whole.values[where], whole.stat[where], whole.syst[where])

    def chi2(self, flow: bool = False) -> ClassicalTest:
        """ROOT's `Chi2Test` of the shapes: UU, UW or WW. As there, flow bins are left out.

        With sources or a covariance, and for measured values, it is the χ² with those errors.
        """
        return chi2_of(self._model, flow=flow)

    def ks(self, flow: bool = False) -> ClassicalTest:
        """ROOT's `KolmogorovTest` of the shapes. The statistic is the largest distance."""
        return ks_of(self._model, flow=flow)

    def plot(
        self,
        *,
        layout: Literal["ratio", "paper"] = "ratio",
        ax: Any = None,
        labels: Sequence[str] | None = None,
        xlabel: str | None = None,
        ylabel: str | None = None,
        title: str | None = None,
        logx: bool | None = None,
        logy: bool = False,
        density: bool | None = None,
        ratio_range: tuple[float, float] | None = None,
        style: Any = None,
        fitted: bool = False,
        experiment: str | None = None,
        status: str | None = None,
        lumi: float | str | None = None,
        energy: float | str | None = None,
        signal: Any = None,
        signal_scale: float = 1.0,
        components: Sequence[str] | Mapping[str, str] | None = None,
        colors: Sequence[Any] | Mapping[str, Any] | None = None,
    ) -> Plot:
        """Draw the two histograms, their ratio, and the posterior of π.

        Parameters
        ----------
        layout
            "ratio" puts a ratio panel below and the posterior in an inset; "paper" puts the
            histograms and the posterior side by side.
        ax
            Axes to draw in: one, whose place is divided up, or one for each panel.
        labels
            The names of a and b.
        xlabel, ylabel, title
            In place of the histograms' own. ROOT's markup and mathtext both work.
        logx, logy
            Logarithmic axes; x is by default if its bins are. For maps,
            `logy` makes the colour scale logarithmic.
        density
            Show yields per unit width. By default, that is done if the bins' widths differ.
        ratio_range
            The limits of the lower panel.
        style
            An mplhep experiment style such as "CMS", or any matplotlib style, for this figure only.
        fitted
            Draw the histograms and their uncertainty after the fit of any systematic sources.
        experiment, status, lumi, energy
            The label, as in "CMS", "Simulation Preliminary", 138 (fb⁻¹) and 13 (TeV). Text may
            give another unit. What is not given is not shown.
        signal, signal_scale
            A histogram, or a dict of them by name, to draw over the stack, and a factor for it.
            It takes no part in the comparison.
        components
            Their names from the top of the stack down, or a dict that also gives the name to show
            for each. Those shown under one name are added.
        colors
            A list in the order of the stack, or a dict by the names of components and signals.

        Returns
        -------
        Plot
            ``(figure, axes)``
        """
        from histbayes.plot.figure import draw
        from histbayes.plot.look import Look

        look = Look(
            layout=layout,
            labels=labels,
            xlabel=xlabel,
            ylabel=ylabel,
            title=title,
            logx=logx,
            logy=logy,
            density=density,
            ratio_range=ratio_range,
            style=style,
            fitted=fitted,
            experiment=experiment,
            status=status,
            lumi=lumi,
            energy=energy,
            signal_scale=signal_scale,
            components=components,
            colors=colors,
            signals=read_signals(signal, self.options.max_bins),
        )
        return draw(self, look, ax)

    def plot_sources(self, *, most: int | None = None, style: Any = None) -> Plot:
        """Draw the sources' pulls and remaining errors, worst first, and the free rates below.

        `most` keeps only so many of the pulls. `style` is as for `plot`.
        """
        from histbayes.plot.sources import draw_sources

        return draw_sources(self.sources, most, style)

    def to_dict(self) -> dict[str, Any]:
        """The summary as plain values that `json.dumps` takes, with no NaN or infinity."""
        return verdict_as_dict(self) | {
            "p_same": self.p_same,
            "log_bayes_factor": self.log_bayes_factor,
            "pi_map": self.pi_map,
            "diagnosis": self.diagnosis,
            "options": {
                name: list(value) if isinstance(value, tuple) else value
                for name, value in vars(self.options).items()
            },
        }

    def __bool__(self) -> bool:
        """Always true, as programs may rely on; but `assert result` must not pass in silence."""
        if not self.consistent:
            warnings.warn(
                "a Comparison is true whatever its verdict, and this one is 'different': test "
                "result.consistent instead",
                stacklevel=2,
            )
        return True

    def __repr__(self) -> str:
        from histbayes.report.summary import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from histbayes.report.summary import as_html

        return as_html(self)

    @cached_property
    def _evidence(self) -> Evidence:
        return self._known_evidence or self._model.evidence()

    def _findings_in(self, focus: Focus) -> tuple[Finding, ...]:
        model = model_for(replace(self._model.pair, compared=focus.within), self.options)
        judged = judge(model, focus.within, normalize=model.normalized)
        return tuple(
            each
            if focus.label in each.text
            else replace(each, text=f"in {focus.label}, {each.text}")
            for each in explain(model, judged)
        )


def verdict_as_dict(result: Comparison) -> dict[str, Any]:
    """`to_dict` without the options, and without the paper's numbers, which take time."""
    return {
        "verdict": result.verdict,
        "consistent": result.consistent,
        "p_value": result.p_value,
        "model": result.model,
        "scale": result.scale,
        "bins_used": int(np.count_nonzero(result._model.used)),
        "findings": [
            {
                "kind": each.kind,
                "text": each.text,
                "significance": each.significance,
                "ranges": [[x if np.isfinite(x) else None for x in ends] for ends in each.ranges],
            }
            for each in result.findings
        ],
        "sources": {name: asdict(each) for name, each in result.sources.items()},
        "notes": list(result.notes),
        "warnings": list(result.warnings),
    }


def compared_pair(result: Comparison) -> Pair:
    """The aligned histograms behind a result, for figures and reports. b is not scaled."""
    return result._model.pair


def blamed_axes(result: Comparison) -> list[int]:
    """Of a sparse histogram, those whose projections differ, the worst first."""
    return [position for test in result._blamed for position in test.onto]


def model_of(result: Comparison) -> Model:
    """The model behind a result, for drawing it after the fit."""
    return result._model


def relabelled(result: Comparison, labels: Sequence[str]) -> Comparison:
    """The same result, with findings that call the sides by these names."""
    options, model = replace(result.options, labels=labels), result._model
    if isinstance(model, Refinement):
        model = replace(model, plain=replace(model.plain, options=options))
    else:
        model = model_for(model.pair, options)
    return replace(result, options=options, _model=model)


def retitled(result: Comparison, titles: Sequence[str | None]) -> Comparison:
    """The same result with other titles on its leading axes, which its findings then use too."""
    if all(title is None for title in titles):
        return result
    pair = compared_pair(result)
    if isinstance(pair.axes[0].labels, Places):  # its one axis is not the one that is drawn
        return result
    axes = tuple(
        axis if title is None else replace(axis, title=title, name="")
        for axis, title in zip(pair.axes, chain(titles, repeat(None)), strict=False)
    )
    pair = replace(pair, a=replace(pair.a, axes=axes), b=replace(pair.b, axes=axes))
    return replace(result, _model=model_for(pair, result.options))
