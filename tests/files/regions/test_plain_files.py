"""All histograms here are made up."""

import pytest
from helpers import filled, has_note, write_root

from histbayes import InputError, compare_regions

REGION = {
    "data_obs": [310, 190],
    "data_obs_jesUp": [1, 1],
    "top": filled([200, 100], [2, 1]),
    "top_jesUp": filled([220, 100], [2, 1]),
    "top_jesDown": filled([180, 100], [2, 1]),
    "W_jets": filled([100, 100], [1, 1]),
    "signal": filled([5, 5], [1, 1]),
    "total": filled([305, 205], [4, 3]),
}


def plain_file(folder, pattern="{region}/{name}", regions=("SR", "SR_low"), objects=REGION):
    keyed = {
        pattern.format(region=region, name=name): each
        for region in regions
        for name, each in objects.items()
    }
    return write_root(folder / "shapes.root", keyed)


def predicted(entry):
    return list(entry.comparison.prediction().values)


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("{region}/{name}", ["SR", "SR_low"]),
        ("{region}_{name}", ["SR", "SR_low"]),
        ("2018/{region}__{name}", ["2018/SR", "2018/SR_low"]),
        ("{name}/{region}", ["SR", "SR_low"]),
        ("{region}/{name}/mass", ["SR/mass", "SR_low/mass"]),
    ],
)
def test_the_layout_is_found_and_nothing_is_counted_twice(tmp_path, pattern, names):
    objects = {name: each for name, each in REGION.items() if name != "data_obs_jesUp"}
    results = compare_regions(plain_file(tmp_path, pattern, objects=objects))
    assert {name: tuple(predicted(each)) for name, each in results.items()} == dict.fromkeys(
        names, (300, 200)
    )
    assert has_note(results, "guessed to be top, W_jets")


def test_a_file_or_a_directory_may_be_one_region(tmp_path):
    assert list(compare_regions(f"{plain_file(tmp_path)}:SR")) == ["SR"]
    results = compare_regions(plain_file(tmp_path, "{name}"), signal=True)
    assert predicted(results["shapes"]) == [305, 205]


@pytest.mark.parametrize(
    ("samples", "values"),
    [("top, signal", [205, 105]), (["top*", "W*"], [300, 200]), (["top_jesUp"], [220, 100])],
)
def test_samples_that_are_named_are_used_as_they_are(tmp_path, samples, values):
    results = compare_regions(plain_file(tmp_path), data="data_obs", samples=samples)
    assert (predicted(results["SR"]), results.notes) == (values, ())


def test_a_sample_may_be_absent_from_some_regions(tmp_path):
    objects = {"a/data": [9], "a/x": [5], "a/y": [5], "b/data": [4], "b/x": [5], "c/data": [1]}
    results = compare_regions(write_root(tmp_path / "f.root", objects), samples="x,y")
    assert (predicted(results["a"]), predicted(results["b"])) == ([10], [5])
    assert has_note(results["b"], "taken to be empty: y")
    assert results["c"].status == "incomparable"


def test_errors_list_what_the_file_holds(tmp_path):
    with pytest.raises(InputError, match=r"no sample 'ttbar'.*top, W_jets"):
        compare_regions(plain_file(tmp_path), samples=["ttbar"])
    with pytest.raises(InputError, match=r"no data under the name 'seen'.*SR/top"):
        compare_regions(plain_file(tmp_path), data="seen")
    masses = REGION | {f"Zprime{mass}": [1, 1] for mass in (500, 750, 1000)}
    with pytest.raises(InputError, match=r"3 samples named Zprime#.*top, W_jets"):
        compare_regions(plain_file(tmp_path, objects=masses))
