"""Read a covariance matrix, and find which bin each of its rows is about."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import uproot

from histbayes.adapters import locations
from histbayes.adapters.arrays import numbers
from histbayes.adapters.dispatch import read_parts
from histbayes.adapters.root import pyroot
from histbayes.adapters.root.objects import matrices
from histbayes.core.arrays import Floats
from histbayes.errors import InputError, about
from histbayes.histogram.binned import Binned
from histbayes.histogram.contents import with_note
from histbayes.histogram.operations.reshaping import without_flow_bins
from histbayes.histogram.systematics.covariance import with_matrix
from histbayes.text.numbers import bins_text

_SAME_VARIANCE = 0.1  # stored errors within this of the matrix's are the same ones, rounded


def with_covariance(binned: Binned, source: Any, max_bins: int) -> Binned:
    """With this covariance in place of its errors. Yields become sums of weights."""
    with about("covariance"):
        forms = _forms(source, max_bins)
    binned, matrix = _matched(binned, forms)
    binned, matrix = _in_order(binned, matrix)
    binned = _with_cautions(binned, matrix)
    stated = replace(
        binned,
        kind="weighted" if binned.is_yield else "measured",
        stated=True,
        takes_weights=True,
        guess="",
        entries=None,
        sum_of_weights=None,
        unbinned=None,
    )
    return with_matrix(stated, matrix)


def _forms(source: Any, max_bins: int) -> list[Floats]:
    """The matrix; for a histogram with filled flow bins, first with those and then without."""
    if isinstance(source, str | os.PathLike):
        name, path = locations.split(source)
        with locations.open_file(name, max_bins, name) as file:
            source = (file.find(path) if path else file.only_histogram()).load()
    elif pyroot.is_pyroot(source):
        source = pyroot.to_uproot(source, max_bins)
    if matrices.is_matrix_class(getattr(source, "classname", "")):
        return [matrices.read(source, max_bins)]
    histogram = isinstance(source, uproot.Model | Binned) or hasattr(source, "classname")
    if not histogram and not (hasattr(source, "axes") and hasattr(source, "variances")):
        return [numbers(source, "it", max_bins)]
    stored = read_parts(source, max_bins)[0]
    inner = stored.values[stored.inner]
    filled_flow = np.count_nonzero(stored.values) > np.count_nonzero(inner)
    return [stored.values, inner] if filled_flow else [inner]


def _matched(binned: Binned, forms: list[Floats]) -> tuple[Binned, Floats]:
    """A square matrix, and the histogram without its flow bins if that leaves them out."""
    shape, inner = binned.values.shape, binned.values[binned.inner]
    for matrix in forms:
        if matrix.shape in (shape * 2, (binned.values.size,) * 2):
            return binned, matrix.reshape(binned.values.size, -1)
        if matrix.shape in (inner.shape * 2, (inner.size,) * 2):
            return without_flow_bins(binned, "the covariance"), matrix.reshape(inner.size, -1)
    given = forms[-1].shape
    if len(given) != 2 or given[0] != given[1]:
        raise InputError(
            f"the covariance is not a square matrix, but has the shape {given}: give "
            f"{inner.size} × {inner.size} entries, or independent errors as errors= or variances="
        )
    raise InputError(
        f"the covariance has {given[0]:,} rows, but {binned.called} has {bins_text(inner.size)}: "
        "give a row for each bin, with both flow bins or with neither"
    )


def _in_order(binned: Binned, matrix: Floats) -> tuple[Binned, Floats]:
    """Rows run as NumPy flattens, unless the stored errors show that they run as ROOT does."""
    shape = binned.values.shape
    if len(shape) == 1:
        return binned, matrix
    rows = np.arange(binned.values.size).reshape(shape, order="F").ravel()
    turned = matrix[np.ix_(rows, rows)]
    if _has_stored_errors(binned, turned) and not _has_stored_errors(binned, matrix):
        note = "by the stored errors, the first axis runs fastest along the covariance's rows"
        return with_note(binned, note), turned
    note = "the last axis is taken to run fastest along the covariance's rows, as in values.ravel()"
    return with_note(binned, note), matrix


def _has_stored_errors(binned: Binned, matrix: Floats) -> bool:
    return np.allclose(np.diag(matrix), binned.variances.ravel(), rtol=_SAME_VARIANCE, atol=0)


def _with_cautions(binned: Binned, matrix: Floats) -> Binned:
    diagonal = np.diag(matrix)
    filled = diagonal[diagonal != 0]
    correlated = np.count_nonzero(matrix) > filled.size > 1
    unit = any(np.allclose(filled, one, rtol=1e-4) for one in (1, 100))  # 100 for per cent
    if correlated and unit and not _has_stored_errors(binned, matrix):
        doubt = (
            f"the covariance has {filled[0]:.3g} all along its diagonal, as a correlation matrix "
            "has: if it is one, multiply it by np.outer(errors, errors)"
        )
        return replace(binned, doubts=(*binned.doubts, doubt))
    larger = np.count_nonzero(binned.variances.ravel() > (1 + _SAME_VARIANCE) * diagonal)
    if larger and binned.takes_weights:
        note = (
            f"the covariance replaces the stored errors, which are larger in {bins_text(larger)}: "
            "it should hold the statistical errors too, and have the units of the contents squared"
        )
        return with_note(binned, note)
    return binned
