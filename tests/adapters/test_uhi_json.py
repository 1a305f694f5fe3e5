import json

import hist
import pytest
import uhi.io
import uhi.io.json
from helpers import read

from histbayes import InputError, compare

AXIS = {"type": "regular", "lower": 0, "upper": 3, "bins": 3, "circular": False}
BARE = AXIS | {"underflow": False, "overflow": False}
FLOWING = AXIS | {"underflow": True, "overflow": True}
NO_CATEGORIES = {"type": "category_str", "categories": [], "flow": False}


@pytest.fixture
def written(tmp_path):
    def write(document):
        (tmp_path / "h.json").write_text(json.dumps(document, default=uhi.io.json.default))
        return tmp_path / "h.json"

    return write


def document(axes, **storage):
    return {"uhi_schema": 1, "axes": axes, "storage": {"type": "double", **storage}}


@pytest.mark.parametrize("storage", ["double", "int64", "weight", "mean"])
@pytest.mark.parametrize("x", [[], [0.5, 0.5, 2.5, 2.5, 9, 9]])
def test_sparse_is_as_dense(written, storage, x):
    h = hist.Hist(hist.axis.Regular(3, 0, 3), hist.axis.Integer(0, 2), storage=storage)
    if x:
        h.fill(x, [1] * len(x), **({"sample": range(len(x))} if storage == "mean" else {}))
    assert compare(written(uhi.io.to_sparse(h._to_uhi_())), h).verdict == "identical"


def test_an_index_in_any_order_and_a_whole_float_of_bins(written):
    stored = document([BARE | {"bins": 3.0}], index=[[2, 0, 1]], values=[30, 10, 20])
    assert read(written(stored)).values.tolist() == [10, 20, 30]


@pytest.mark.parametrize(
    ("stored", "message"),
    [
        (document([BARE]), "no contents"),
        (document([BARE | {"bins": 2.5}], values=[1, 2]), "2.5 bins"),
        (document([BARE], index=[[-1]], values=[1]), "does not have"),
        (document([BARE], index=[[3]], values=[1]), "does not have"),
        (document([BARE], index=[[1, 1]], values=[1, 2]), "twice"),
        (document([BARE], index=[1], values=[1]), "one row for each axis"),
        (document([FLOWING | {"bins": 2}] * 14, index=[[0]] * 14, values=[1]), "268,435,456 bins"),
        (document([BARE | {"bins": 10**9}, NO_CATEGORIES], values=[]), "1,000,000,000 bins"),
    ],
)
def test_refused(written, stored, message):
    with pytest.raises(InputError, match=message):
        read(written(stored))
