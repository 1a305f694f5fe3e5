"""Split a covariance matrix into independent variances and nameless sources.

With R the correlation matrix and λ its smallest eigenvalue, λ times each bin's variance is
independent. Each eigenvector of R − λ is then a source that shifts all bins together.
"""

from dataclasses import replace

import numpy as np

from histbayes.core.arrays import Floats
from histbayes.errors import InputError
from histbayes.histogram.binned import Binned, Pair
from histbayes.histogram.contents import with_note, with_variances
from histbayes.histogram.sources import Term

_NEGLIGIBLE = 1e-10  # an eigenvalue of R below this is the rounding of double precision
_COARSEST = 1e-3  # a matrix of round numbers is not taken to be less precise than this
_ASYMMETRY = 0.011  # of a correlation; a table of two decimals may be off by one in the last
# Rounding correlations to two decimals moves an eigenvalue by up to this times √bins.
_NEGATIVE_BY_ROUNDING = 0.006
# A singular matrix claims that some sum of bins is exact, which printed numbers never are. Each
# bin gets this share of its variance as its own: 3% of its error, enough for three digits.
_ROUNDING_SHARE = 1e-3


def with_matrix(binned: Binned, matrix: Floats) -> Binned:
    """In place of its errors. The square `matrix` has a row for each of `values.ravel()`."""
    errors = _errors(matrix)
    known = errors > 0
    correlation = matrix[np.ix_(known, known)] / errors[known] / errors[known, None]
    _require_symmetry(correlation, np.flatnonzero(known))
    sizes, directions = np.linalg.eigh((correlation + correlation.T) / 2)
    if sizes[0] < -_NEGATIVE_BY_ROUNDING * np.sqrt(sizes.size):
        raise InputError(
            "the covariance is not positive semidefinite: its correlation matrix has the "
            f"eigenvalue {sizes[0]:.3g}, so some sum of bins would have a negative variance; check "
            "the order of its entries, and that no correlation exceeds 1"
        )
    singular = sizes[0] < _precision(matrix)
    independent = _NEGLIGIBLE if singular else sizes[0]
    shared = np.abs(sizes) - independent  # a negative one shows how large the rounding is
    kept = shared > _NEGLIGIBLE
    shifts = np.zeros((np.count_nonzero(kept), errors.size))
    shifts[:, known] = (directions[:, kept] * np.sqrt(shared[kept])).T * errors[known]

    shape = binned.values.shape
    binned = with_variances(binned, independent * errors.reshape(shape) ** 2)
    terms = [replace(term, shifts=()) for term in binned.terms]
    if kept.any():
        terms.append(
            Term(np.zeros(shape), np.zeros(shape), shifts=tuple(shifts.reshape(-1, *shape)))
        )
    binned = replace(binned, terms=tuple(terms), clues=replace(binned.clues, has_covariance=True))
    if not singular:
        return binned
    note = (
        "the covariance is singular, as that of a normalised shape or of one overall error is: "
        f"differences within {np.sqrt(_ROUNDING_SHARE):.0%} of a bin's error are taken for rounding"
    )
    return with_note(binned, note)


def with_room_for_rounding(pair: Pair, scale: float) -> Pair:
    """Widen a singular covariance, where the other side's errors do not. `scale` acts on b."""
    if not (pair.a.terms or pair.b.terms) or "counts" in (pair.a.kind, pair.b.kind):
        return pair
    a = _widened(pair.a, pair.b.variances * scale**2)
    return replace(pair, a=a, b=_widened(pair.b, a.variances / scale**2))


def _widened(side: Binned, facing: Floats) -> Binned:
    shared = sum(shift**2 for term in side.terms for shift in term.shifts)
    bare = side.variances < 2 * _NEGLIGIBLE * shared
    if not bare.any():
        return side
    return with_variances(
        side, side.variances + bare * np.maximum(_ROUNDING_SHARE * shared - facing, 0)
    )


def _errors(matrix: Floats) -> Floats:
    if np.isnan(matrix).any():
        row, column = np.argwhere(np.isnan(matrix))[0]
        raise InputError(
            f"the covariance is NaN or infinite in row {row}, column {column}: correct the entry"
        )
    variances = np.diag(matrix)
    if not matrix.any():
        raise InputError(
            "the covariance is zero everywhere: if its entries are tiny, store them in double "
            "precision; for an exact prediction, give variances=0 or errors=0"
        )
    impossible = (variances < 0) | ((variances == 0) & (matrix.any(axis=0) | matrix.any(axis=1)))
    if impossible.any():
        row = np.argmax(impossible)
        raise InputError(
            f"the covariance is not positive semidefinite: row {row} has the variance "
            f"{variances[row]:g}; its diagonal must hold the squares of the errors"
        )
    return np.sqrt(variances)


def _require_symmetry(correlation: Floats, rows: np.typing.NDArray[np.intp]) -> None:
    apart = np.abs(correlation - correlation.T)
    if apart.max() <= _ASYMMETRY:
        return
    row, column = rows[np.argwhere(apart == apart.max())[0]]
    triangular = not (np.triu(correlation, 1).any() and np.tril(correlation, -1).any())
    way_out = (
        "it is triangular, so fill in the other half, or give L @ L.T for a Cholesky factor L"
        if triangular
        else "check that it is no response matrix, and that rows and columns have one order"
    )
    raise InputError(
        f"the covariance is not symmetric, as in row {row}, column {column}: {way_out}"
    )


def _precision(matrix: Floats) -> float:
    """The relative rounding of its entries, if they were printed or kept in single precision."""
    entries = np.abs(matrix[matrix != 0])
    mantissas = entries / 10 ** np.floor(np.log10(entries))
    for decimals in range(9):
        if np.allclose(mantissas, mantissas.round(decimals), rtol=1e-13, atol=0):
            return min(10.0**-decimals, _COARSEST)
    binary, _ = np.frexp(entries)
    single = np.array_equal(binary, binary.astype(np.float32))
    return 10 * float(np.finfo(np.float32).eps) if single else _NEGLIGIBLE
