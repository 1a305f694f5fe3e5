"""Small simulated samples with systematic sources, for the tests of figures and reports."""

from dataclasses import replace

import numpy as np
from helpers import read

from histbayes import weighted
from histbayes.comparison.compare import compare_binned
from histbayes.comparison.options import Options
from histbayes.histogram.sources import Term
from histbayes.histogram.stacking import stacked


def moved_by(binned, shifts=(), **sources):
    """A source is the factor at +1σ, or "free"."""
    rates = {name: (each, 1 / each) for name, each in sources.items() if each != "free"}
    free = tuple(name for name in sources if name not in rates)
    shifts = tuple(np.array(each, float) for each in shifts)
    term = Term(binned.values, binned.variances, rates, free=free, shifts=shifts)
    return replace(binned, terms=(term,))


def sample(name, values, shifts=(), **sources):
    """Its statistical variance is a hundredth of its yield."""
    values = np.array(values, float)
    binned = replace(read(weighted(values, variances=values / 100)), name=name)
    return moved_by(binned, shifts, **sources) if sources or shifts else binned


def against(data, *samples, **options):
    return compare_binned(read(np.array(data)), stacked(samples), Options(**options))
