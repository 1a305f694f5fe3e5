"""All workspaces here are made up."""

import codecs
import gzip
import json

import numpy as np
import pytest
from analyses import modifier, read_analysis, sample, terms_of, workspace, write_json
from hypothesis import given, settings
from hypothesis import strategies as st

from histbayes import InputError

EVERY_TYPE = [
    modifier("jes", "histosys", {"hi_data": [12, 21], "lo_data": [9, 18]}),
    modifier("jes", "normsys", {"hi": 1.1, "lo": 0.8}),
    modifier("stat", "staterror", [3, 1]),
    modifier("closure", "shapesys", [4, 0]),
    modifier("lumi", "lumi"),
    modifier("k", "normfactor"),
]
LUMI = {"name": "lumi", "auxdata": [1], "sigmas": [0.02], "inits": [1]}


def one_channel(*modifiers, parameters=(LUMI,)):
    signal = sample("sig", [1, 2], modifier("mu", "normfactor"))
    return workspace({"sr": [[11, 19], sample("bkg", [10, 20], *modifiers), signal]}, parameters)


def region_of(folder, *modifiers, **more):
    return read_analysis(write_json(folder, one_channel(*modifiers, **more)))[0]


def test_every_type(tmp_path):
    region = region_of(tmp_path, *EVERY_TYPE)
    assert (region.name, region.data.kind, list(region.data.values)) == ("sr", "counts", [11, 19])
    assert [each.is_signal for each in region.samples] == [False, True]
    bkg, sig = terms_of(region).values()
    assert bkg.rates == {"jes": (1.1, 0.8), "lumi": pytest.approx((1.02, 0.98))}
    assert np.array(bkg.templates["jes"]).tolist() == [[12, 21], [9, 18]]
    assert (list(bkg.variances), bkg.free, sig.free) == ([25, 1], ("k",), ())


def test_starting_values_scale_everything_and_fixed_parameters_are_certain(tmp_path):
    fixed = [{"name": name, "fixed": True} for name in ("closure", "lumi")]
    parameters = [*fixed, {"name": "k", "inits": [2], "fixed": True}, {"name": "mu", "inits": [0]}]
    bkg, sig = terms_of(region_of(tmp_path, *EVERY_TYPE, parameters=parameters)).values()
    assert (list(bkg.values), list(bkg.variances), bkg.free) == ([20, 40], [36, 4], ())
    assert (list(bkg.rates), list(bkg.templates["jes"][0])) == (["jes"], [24, 42])
    assert list(sig.values) == [1, 2]


def test_a_parameter_of_interest_that_no_sample_has_is_noted(tmp_path):
    document = one_channel()
    assert not any("interest" in note for note in region_of(tmp_path).notes)
    document["measurements"][0]["config"]["poi"] = "MU"
    (region,) = read_analysis(write_json(tmp_path, document))
    assert "no sample has the parameter of interest, MU, so none is signal" in region.notes


def test_a_shapefactor_frees_each_bin(tmp_path):
    bkg = region_of(tmp_path, modifier("f", "shapefactor"), EVERY_TYPE[0]).samples[0].histogram
    assert [(list(term.values), term.free) for term in bkg.terms] == [
        ([10, 0], ("f[0]",)),
        ([0, 20], ("f[1]",)),
    ]
    assert list(bkg.terms[1].templates["jes"][0]) == [0, 21]
    assert list(bkg.values) == [10, 20]


@pytest.mark.parametrize("saved", [gzip.compress, lambda data: codecs.BOM_UTF8 + b"\r\n" + data])
def test_however_it_was_saved(tmp_path, saved):
    (tmp_path / "w").write_bytes(saved(json.dumps(one_channel(), indent="\t").encode()))
    assert list(read_analysis(tmp_path / "w")[0].simulation(True).values) == [11, 22]


@pytest.mark.parametrize(
    ("bad", "parameters", "message"),
    [
        (modifier("x", "formula"), [], "the type 'formula' cannot be modelled"),
        (modifier("x", "staterror", [1]), [], "has 1 numbers, but needs 2"),
        (modifier("x", "histosys", {"hi_data": [1, 2]}), [], "expected 'lo_data'"),
        (modifier("x", "normsys", {"hi": -1, "lo": 1}), [], "must be positive"),
        (modifier("x", "shapesys", ["1", 2]), [], "finite numbers"),
        (modifier("x", "lumi"), [], "'auxdata' in the measurement"),
        (modifier("x", "normsys", {"hi": 2, "lo": 1}), [{"name": "x", "auxdata": [1]}], "auxdata"),
    ],
)
def test_a_refusal_names_the_place(tmp_path, bad, parameters, message):
    with pytest.raises(InputError, match=f"channel 'sr', sample 'bkg', modifier 'x'.*{message}"):
        region_of(tmp_path, bad, parameters=parameters)


def test_documents_that_are_no_workspace(tmp_path):
    for document, message in (
        ([{"op": "add"}], "patch"),
        (one_channel() | {"observations": [{"name": "cr"}]}, "'sr' has no observation.*cr"),
        (one_channel() | {"channels": one_channel()["channels"] * 2}, "two channels are named"),
    ):
        with pytest.raises(InputError, match=message):
            read_analysis(write_json(tmp_path, document))
    (tmp_path / "cut.json").write_text('{\n"channels": [')
    with pytest.raises(InputError, match="line 2"):
        read_analysis(tmp_path / "cut.json")


@settings(derandomize=True, deadline=None, max_examples=40)
@given(data=st.data(), size=st.integers(1, 4), count=st.integers(1, 4))
def test_yields_and_bin_errors_add_up(tmp_path_factory, data, size, count):
    rows = st.lists(
        st.lists(st.floats(0, 1e6), min_size=size, max_size=size), min_size=count, max_size=count
    )
    yields, errors, start = data.draw(rows), data.draw(rows), data.draw(st.floats(0.1, 5))
    samples = [
        sample(
            f"s{number}", values, modifier("e", "staterror", sigmas), modifier("k", "normfactor")
        )
        for number, (values, sigmas) in enumerate(zip(yields, errors, strict=True))
    ]
    document = workspace({"c": [[1] * size, *samples]}, [{"name": "k", "inits": [start]}])
    total = read_analysis(write_json(tmp_path_factory.getbasetemp(), document))[0].simulation(False)
    assert total.values == pytest.approx(start * np.sum(yields, axis=0))
    assert total.variances == pytest.approx(start**2 * np.sum(np.square(errors), axis=0))


@settings(derandomize=True, deadline=None, max_examples=300)
@given(data=st.data())
def test_a_damaged_workspace_is_read_or_refused(tmp_path_factory, data):
    document = json.loads(json.dumps(one_channel(*EVERY_TYPE)))
    places, pending = [], [document]
    for node in pending:
        for key in node if isinstance(node, dict) else range(len(node)):
            places.append((node, key))
            if isinstance(node[key], dict | list):
                pending.append(node[key])
    node, key = places[data.draw(st.integers(0, len(places) - 1))]
    node[key] = data.draw(st.sampled_from([None, "x", -1, 0, 1e300, np.nan, [], [[1], 2], {}]))
    try:
        regions = read_analysis(write_json(tmp_path_factory.getbasetemp(), document))
    except InputError as error:
        assert "workspace.json" in str(error)  # noqa: PT017 - either outcome is right
        return
    assert np.isfinite(regions[0].simulation(True).variances).all()
