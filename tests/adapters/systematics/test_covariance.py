import numpy as np
import pytest
import uproot
from helpers import FIXTURES, filled, has_note, has_warning

from histbayes import InputError, compare, measured, weighted

FILE = FIXTURES / "uncertain.root"
STORED = np.array([[4.0, 1.2, -0.5], [1.2, 9.0, 2.0], [-0.5, 2.0, 16.0]])
VALUES, OTHER = np.array([50.0, -20, 30, 80]), np.array([53.0, -25, 31, 70])
MATRIX = np.diag([4.0, 9, 1, 16]) + np.outer([2, -1, 1, 3], [2, -1, 1, 3])


def chi2(difference, matrix):
    return difference @ np.linalg.solve(matrix, difference)


def against(values, b, **options):
    return compare(measured(values, errors=0), b, **options)


def printed(array, digits):
    return np.vectorize(lambda each: float(f"{each:.{digits}g}"))(array)


@pytest.mark.parametrize("name", ["matrix", "symmetric", "single", "map"])
def test_each_form_that_root_writes(name):
    with uproot.open(FILE) as file:
        for source in (f"{FILE}:{name}", file[name]):
            result = against(OTHER[:3], measured(VALUES[:3], covariance=source))
            assert result.chi2().statistic == pytest.approx(chi2((OTHER - VALUES)[:3], STORED))


@pytest.mark.root
@pytest.mark.parametrize("name", ["matrix", "symmetric", "map"])
def test_live_objects_of_pyroot(name):
    from peers import root

    with root().TFile(str(FILE)) as file:
        result = against(OTHER[:3], measured(VALUES[:3], covariance=file.Get(name)))
    assert result.chi2().statistic == pytest.approx(chi2((OTHER - VALUES)[:3], STORED))


@pytest.mark.parametrize("unit", [1, 1e-40, 1e20])
def test_any_unit_and_either_side(unit):
    sides = (
        measured(OTHER * unit, errors=unit),
        measured(VALUES * unit, covariance=MATRIX * unit**2),
    )
    for a, b in (sides, sides[::-1]):
        assert compare(a, b).chi2().statistic == pytest.approx(
            chi2(OTHER - VALUES, MATRIX + np.eye(4))
        )


def test_flow_bins():
    a, h = (filled(each, np.ones(4), flow=True) for each in (OTHER, VALUES))
    for matrix in (MATRIX, filled(MATRIX, flow=True), filled(MATRIX)):
        result = against(a, measured(h, covariance=matrix))
        assert result.prediction(flow=True).values == pytest.approx(VALUES)
    inner = MATRIX[1:3, 1:3]
    for matrix in (inner, filled(inner)):
        result = against(a, measured(h, covariance=matrix))
        assert result.chi2().statistic == pytest.approx(chi2((OTHER - VALUES)[1:3], inner))
        assert has_note(result, "flow bins are left out")


def test_two_dimensions_in_either_order():
    a, values = OTHER.reshape(2, 2), VALUES.reshape(2, 2)
    by_root = MATRIX[np.ix_([0, 2, 1, 3], [0, 2, 1, 3])]
    with_errors = filled(values, np.diag(MATRIX).reshape(2, 2))
    for h, matrix in (
        (values, MATRIX),
        (values, MATRIX.reshape(2, 2, 2, 2)),
        (with_errors, by_root),
    ):
        result = against(a, measured(h, covariance=matrix))
        assert result.chi2().statistic == pytest.approx(chi2(OTHER - VALUES, MATRIX))


def test_range_and_scale():
    b = measured(filled(VALUES), covariance=MATRIX)
    cut = against(filled(OTHER), b, range=(1, 4))
    assert cut.chi2().statistic == pytest.approx(chi2((OTHER - VALUES)[1:], MATRIX[1:, 1:]))
    assert against(2 * OTHER, b, scale=2).chi2().statistic == pytest.approx(
        chi2(OTHER - VALUES, MATRIX)
    )


def test_yields_are_rebinned_and_normalised():
    values, data = np.array([4e4, 3e4, 2e4, 1e4]), np.array([40_500, 29_700, 20_100, 10_300])
    matrix = (np.eye(4) + np.outer([2, -2, 2, 2], [2, -2, 2, 2])) * np.sqrt(
        np.outer(values, values)
    )
    merge = np.array([[1, 1, 0, 0], [0, 0, 1, 1]])
    b = weighted({"x": values / 3, "y": 2 * values / 3}, covariance=matrix)
    assert [part.name for part in b.components] == ["x", "y"]
    coarse = compare(data, [b, 0 * data], rebin=2).prediction()
    assert coarse.stat**2 + coarse.syst**2 == pytest.approx(np.diag(merge @ matrix @ merge.T))
    total = matrix + np.diag(values)
    assert compare(data, b).chi2().statistic == pytest.approx(chi2(data - values, total), rel=0.03)
    free = 1.5**2 * (matrix + 1e3 * np.outer(values, values)) + np.diag(1.5 * values)
    shapes = compare(np.rint(1.5 * data), b, normalize=True)
    assert shapes.chi2().statistic == pytest.approx(chi2(1.5 * (data - values), free), rel=0.03)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.ones((4, 3)), "not a square matrix"),
        (np.ones(4), "not a square matrix"),
        (np.eye(5), "has 5 rows, but the histogram has 4 bins"),
        (np.linalg.cholesky(MATRIX), "not symmetric.*Cholesky"),
        (MATRIX + np.eye(4, k=1), "not symmetric.*response matrix"),
        (1e-80 * (2 - np.eye(4)), "not positive semidefinite.*eigenvalue -1"),
        (-MATRIX, "row 0 has the variance -8"),
        (MATRIX * np.nan, "NaN or infinite in row 0"),
        (0 * MATRIX, "zero everywhere"),
        (f"{FILE}:absent", "covariance: .* has no 'absent'"),
    ],
)
def test_what_is_no_covariance(matrix, message):
    for constructor in (measured, weighted):
        with pytest.raises(InputError, match=message):
            constructor(VALUES, covariance=matrix)


def test_errors_are_given_only_once():
    with pytest.raises(InputError, match="only one of the two"):
        measured(VALUES, errors=1, covariance=MATRIX)
    with pytest.raises(InputError, match="only one of the two"):
        weighted(VALUES, variances=1, covariance=MATRIX)


def test_a_correlation_matrix_is_pointed_out():
    errors = np.sqrt(np.diag(MATRIX))
    b = measured(VALUES, covariance=MATRIX / np.outer(errors, errors))
    assert has_warning(against(OTHER, b), "as a correlation matrix")
    assert not against(OTHER, measured(VALUES, covariance=MATRIX)).warnings


@pytest.mark.parametrize("digits", [3, 5, 17])
def test_a_singular_matrix_allows_rounding_and_no_more(digits):
    shape = np.exp(-np.arange(8) / 3) / np.exp(-np.arange(8) / 3).sum()
    multinomial = (np.diag(shape) - np.outer(shape, shape)) / 2000
    observed = np.random.default_rng(1).multinomial(2000, shape) / 2000
    overall = 0.1**2 * np.outer(shape, shape)
    tilted = shape * np.linspace(0.8, 1.2, 8)
    for matrix, near in ((multinomial, observed), (overall, 1.1 * shape)):
        b = measured(printed(shape, digits), covariance=printed(matrix, digits))
        result = against(printed(near, 3), b)
        assert result.p_value > 0.05
        assert has_note(result, "singular")
        assert against(tilted, b).verdict == "different"


def test_toys_drawn_from_the_covariance():
    rng, index = np.random.default_rng(2), np.arange(10)
    matrix = 0.8 ** abs(index - index[:, None]) * 4
    b = measured(50.0 + index, covariance=matrix)
    toys = rng.multivariate_normal(50.0 + index, matrix, 300)
    assert 5 <= sum(against(toy, b).p_value < 0.05 for toy in toys) <= 27
