"""All analyses here are made up."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from analyses import (
    counting_card,
    diagnostics_file,
    modifier,
    sample,
    shape_card,
    workspace,
    write_json,
)
from helpers import has_note

from histbayes import InputError, compare_regions, load_report

RATE = modifier("xsec", "normsys", {"hi": 1.2, "lo": 1 / 1.2})
FREE = modifier("k", "normfactor")


def three_regions(folder):
    """All are 10% high, which the rate explains; one also has an excess in its last bin."""
    expected = sample("top", [1000] * 4, RATE)
    observed = {"cr": [1100] * 4, "vr": [1090, 1110, 1100, 1105], "sr": [1100, 1100, 1100, 1400]}
    return write_json(
        folder, workspace({name: [each, expected] for name, each in observed.items()})
    )


def statuses(results):
    return {name: entry.status for name, entry in results.items()}


def test_sources_explain_what_they_can_and_the_rest_is_located(tmp_path):
    results = compare_regions(three_regions(tmp_path))
    assert statuses(results) == {"sr": "different", "cr": "consistent", "vr": "consistent"}
    assert results["sr"].findings[0]["ranges"] == [[3, 4]]
    assert results["sr"].p_adjusted == pytest.approx(3 * results["sr"].p_value)
    assert results["cr"].sources["xsec"]["pull"] == pytest.approx(
        np.log(1.1) / np.log(1.2), abs=0.01
    )
    assert results["cr"].comparison.prediction().syst == pytest.approx([500 * (1.2 - 1 / 1.2)] * 4)


def test_workers_give_the_same(tmp_path):
    path = three_regions(tmp_path)
    expected = compare_regions(path, joint=True).to_dict()
    assert compare_regions(path, joint=True, jobs=2).to_dict() == expected
    with ThreadPoolExecutor(2) as executor:
        assert compare_regions(path, joint=True, executor=executor).to_dict() == expected


def test_reports_do_not_need_the_file_again(tmp_path):
    path = three_regions(tmp_path)
    results = compare_regions(path)
    path.unlink()
    for suffix in ("html", "json", "xml", "md"):
        results.save(tmp_path / f"report.{suffix}")
        assert "sr" in (tmp_path / f"report.{suffix}").read_text("utf-8")
    assert load_report(tmp_path / "report.json").to_dict() == json.loads(
        json.dumps(results.to_dict())
    )


def test_settings_by_glob(tmp_path):
    settings = tmp_path / "settings.toml"
    settings.write_text('joint = true\nexclude = "v*"\n[histograms."s*"]\nrange = [0, 3]\n')
    results = compare_regions(three_regions(tmp_path), settings=settings)
    assert statuses(results) == {"sr": "consistent", "cr": "consistent", "vr": "skipped"}
    assert (results["sr"].bins_used, results.options["joint"]) == (3, True)
    assert has_note(results["sr"], "together with 1 other")


def test_the_signal_is_left_out_unless_asked_for(tmp_path):
    card = shape_card(tmp_path)
    for signal, values in ((False, [50, 30, 20]), (True, [51, 32, 21])):
        results = compare_regions(card, mass=125, signal=signal)
        assert results["sr"].comparison.prediction().values == pytest.approx(values)
        assert results.notes == (f"the signal is {'included' if signal else 'left out'}: sig",)


def test_a_region_of_signal_alone_says_how_to_compare_it(tmp_path):
    signal = sample("top", [10], modifier("mu", "normfactor"))
    entry = compare_regions(write_json(tmp_path, workspace({"sr": [[11], signal]})))["sr"]
    assert (entry.status, "signal=True" in entry.reason) == ("incomparable", True)


def test_bin_errors_are_counted_once(tmp_path):
    for lines, stat in (([], [0, 0, 0]), (["* autoMCStats 0"], np.sqrt([5, 4, 3]))):
        result = compare_regions(shape_card(tmp_path, *lines), mass=125)["sr"].comparison
        assert result.prediction().stat == pytest.approx(stat)


def test_fit_diagnostics_bring_their_covariance(tmp_path):
    result = compare_regions(diagnostics_file(tmp_path))["sr"].comparison
    assert result.consistent
    assert result.prediction().syst == pytest.approx([10, 6, 2], rel=1e-5)


def test_a_free_rate_for_each_bin_is_neither_a_pass_nor_a_failure(tmp_path):
    results = compare_regions(counting_card(tmp_path, "r rateParam mm dy 1"))
    assert statuses(results) == {"ee": "consistent", "mm": "skipped"}
    assert (results["mm"].p_value, results["ee"].p_adjusted) == (None, results["ee"].p_value)
    assert results["mm"].comparison.prediction().values == [6]
    assert repr(results).endswith("1 compared, none differs (alpha = 0.01); 1 could not be tested")
    nothing = compare_regions(counting_card(tmp_path, "r rateParam * dy 1"))
    assert (nothing.exit_status, "PASSED" in repr(nothing)) == (0, False)
    assert "NOT TESTED" in repr(nothing)


@pytest.mark.parametrize(("observed", "status"), [(205, "consistent"), (100, "different")])
def test_a_control_region_sets_a_free_rate(tmp_path, observed, status):
    channels = {
        "cr": [[20000], sample("top", [10000], FREE)],
        "sr": [[observed], sample("top", [100], FREE)],
    }
    path = write_json(tmp_path, workspace(channels))
    assert compare_regions(path)["sr"].untested
    entry = compare_regions(path, joint=True)["sr"]
    assert entry.status == status
    rate = np.exp(entry.sources["k"]["pull"])
    assert rate == pytest.approx((20000 + observed) / 10100, rel=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"samples": ["dy"]}, "for a plain ROOT file"),
        ({"joint": "yes"}, "joint must be true or false"),
        ({"mass": [125]}, "mass must be a number"),
        ({"samples": []}, "samples must be a list"),
    ],
)
def test_wrong_arguments(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        compare_regions(counting_card(tmp_path), **options)


def test_no_observed_event_is_judged_as_a_poisson_count(tmp_path):
    channels = {"few": [[0], sample("top", [1], RATE)], "many": [[0], sample("top", [30], RATE)]}
    results = compare_regions(write_json(tmp_path, workspace(channels)))
    assert statuses(results) == {"few": "consistent", "many": "different"}
