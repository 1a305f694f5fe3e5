"""ROOT's dense matrices, as uproot models them."""

import re
from typing import Any

import numpy as np

from histbayes.adapters.arrays import numbers
from histbayes.core.arrays import Floats


def is_matrix_class(classname: str) -> bool:
    """TMatrixD, TMatrixDSym and their kin in single precision."""
    return bool(re.match(r"TMatrixT(Sym)?<", classname))


def read(model: Any, max_bins: int) -> Floats:
    """A symmetric matrix is stored as its upper triangle."""
    rows, columns = model.member("fNrows"), model.member("fNcols")
    elements = numbers(model.member("fElements"), "the matrix", max_bins)
    if elements.size == rows * columns:
        return elements.reshape(rows, columns)
    upper = np.zeros((rows, columns))
    upper[np.triu_indices(rows)] = elements
    return upper + np.triu(upper, 1).T
