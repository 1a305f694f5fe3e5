"""The fitDiagnostics file here is made up."""

import pytest
from analyses import diagnostics_file, read_analysis

from histbayes import InputError


def test_data_and_prediction_are_both_in_events(tmp_path):
    (region,) = read_analysis(diagnostics_file(tmp_path))
    assert (region.name, region.data.kind, list(region.data.values)) == (
        "sr",
        "counts",
        [52, 31, 9],
    )
    flagged = {each.histogram.name: each.is_signal for each in region.samples}
    assert flagged == {"top": False, "rare": False, "higgs": True}
    assert region.simulation(False).values == pytest.approx([50.01, 30.01, 10.01])
    assert region.simulation(True).values == pytest.approx([51.01, 34.01, 11.01])


def test_another_fit_is_chosen_by_its_directory_and_says_that_it_saw_the_data(tmp_path):
    path = diagnostics_file(tmp_path, "shapes_fit_b")
    assert "fitted to these data" in read_analysis(path, "shapes_fit_b")[0].notes[-1]


def test_a_file_without_data_says_what_it_holds(tmp_path):
    with pytest.raises(InputError, match="needs 'data' and 'total', but holds top, rare"):
        read_analysis(diagnostics_file(tmp_path, without="data"))
