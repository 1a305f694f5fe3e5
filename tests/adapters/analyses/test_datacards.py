"""All cards and templates here are made up."""

import codecs
import gzip
import math
import pickle

import numpy as np
import pytest
from analyses import CARD, TEMPLATES, counting_card, read_analysis, shape_card, terms_of
from helpers import filled, write_root
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from histbayes import InputError


def counted(tmp_path, *lines):
    """The terms of the first channel, by process."""
    return terms_of(read_analysis(counting_card(tmp_path, *lines))[0])


def shaped(tmp_path, *lines, **changes):
    return terms_of(read_analysis(shape_card(tmp_path, *lines, **changes), mass=125.0)[0])


def test_counting_channels(tmp_path):
    one, two = read_analysis(counting_card(tmp_path, "lumi lnN 1.1 - 0.8/1.3 0 -- free text"))
    assert (one.name, one.data.values, two.name, two.data.values) == ("ee", [25], "mm", [7])
    assert [each.is_signal for each in one.samples] == [True, False, False]
    terms = terms_of(one)
    assert [term.values[0] for term in terms.values()] == [2, 20, 4]
    assert terms["sig"].rates["lumi"] == pytest.approx((1.1, 1 / 1.1))
    assert terms["top"].rates["lumi"] == pytest.approx((1.3, 0.8))
    assert terms["dy"].rates == terms_of(two)["dy"].rates == {}
    assert (one.simulation(False).values, one.simulation(True).values) == ([24], [26])


def test_old_cards_number_their_channels_and_may_put_ids_first(tmp_path):
    path = tmp_path / "old.txt"
    path.write_text("A title\nObservation 3 4\nbin 1 2\nprocess 1 1\nprocess b b\nrate 2.5 5\n")
    assert [(each.name, each.data.values[0]) for each in read_analysis(path)] == [
        ("1", 3),
        ("2", 4),
    ]


def test_observations_pair_with_channels_by_name(tmp_path):
    path = tmp_path / "card.txt"
    path.write_text(CARD.replace("bin ee mm\n", "bin mm ee\n"))
    assert {each.name: each.data.values[0] for each in read_analysis(path)} == {"mm": 25, "ee": 7}


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace(" ", "\t").encode(),
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: gzip.compress(codecs.BOM_UTF8 + text.encode()),
        lambda text: f"# Zürich\n{text}".encode("cp1252"),
    ],
)
def test_however_it_was_saved(tmp_path, saved):
    path = tmp_path / "card"
    path.write_bytes(saved(CARD[CARD.index("bin") :] + "x lnN - 1.2 - -"))
    region = read_analysis(path)[0]
    assert region.data.values == [25]
    assert terms_of(region)["dy"].rates == {"x": pytest.approx((1.2, 1 / 1.2))}


def test_the_ends_of_a_flat_prior_are_one_sigma(tmp_path):
    region = read_analysis(counting_card(tmp_path, "x lnU - 2 - -"))[0]
    assert terms_of(region)["dy"].rates == {"x": (2, 0.5)}
    assert region.notes == ("a flat prior is taken as normal, with its ends at ±1σ: x",)


@pytest.mark.parametrize(("events", "alpha", "rate"), [(8, 0.5, "4"), (0, 0.5, "0")])
def test_a_control_sample_gives_a_gamma(tmp_path, events, alpha, rate):
    path = tmp_path / "card.txt"
    path.write_text(CARD.replace("20 4", f"20 {rate}") + f"cr gmN {events} - - {alpha} -")
    top = terms_of(read_analysis(path)[0])["top"]
    gamma = stats.gamma(events + 1, scale=alpha)
    assert top.values == pytest.approx([gamma.mean()])
    assert top.values * top.rates["cr"] == pytest.approx(gamma.ppf([0.841345, 0.158655]), rel=1e-4)


def test_rate_parameters(tmp_path):
    lines = ["r rateParam * d? 1.5 [0, 5]", "k rateParam ee top 1", "k param 2 -0.2/+0.4"]
    one, two = read_analysis(counting_card(tmp_path, *lines, "r flatParam", "g group = r k"))
    dy, top = terms_of(one)["dy"], terms_of(one)["top"]
    assert (dy.values, dy.free, terms_of(two)["dy"].free) == ([30], ("r",), ("r",))
    assert (top.values, top.free, top.rates) == ([8], (), {"k": pytest.approx((1.2, 0.9))})
    assert any("bounds: r" in note for note in one.notes)


@pytest.mark.parametrize(
    ("edits", "dy", "top"),
    [
        (["add top ee y lnN 1.5"], {"x1": 1.2}, {"x1": 1.3, "y": 1.5}),
        (["add d.* * x1 lnN 1.5 overwrite"], {"x1": 1.5}, {"x1": 1.3}),
        (["add dy ee x1 lnN 1.2 addq"], {"x1": 1.2 ** math.sqrt(2)}, {"x1": 1.3}),
        (["drop top * x.*"], {"x1": 1.2}, {}),
        (["drop to * x1 ifexists"], {"x1": 1.2}, {"x1": 1.3}),
        (["rename dy ee x(.) z\\1"], {"z1": 1.2}, {"x1": 1.3}),
        (["rename x1 z", "drop dy * z"], {}, {"z": 1.3}),
        (["freeze x."], {}, {}),
        (["changepdf x1 trG"], {"x1": 2.2}, {"x1": 2.3}),
    ],
)
def test_edits(tmp_path, edits, dy, top):
    terms = counted(tmp_path, "x1 lnN - 1.2 1.3 -", *(f"nuisance edit {each}" for each in edits))
    for process, expected in (("dy", dy), ("top", top)):
        assert {name: up for name, (up, _) in terms[process].rates.items()} == pytest.approx(
            expected
        )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("x lnN 1.1 1.1", "x needs 4 entries.*has 2"),
        ("x lnN - - - 1.1 1.1", "x needs 4 entries.*has 5"),
        ("x lnN - 1,1 - -", "x for dy in ee must be a number, not '1,1'"),
        ("x lnN - nan - -", "must be a number"),
        ("x lnN - -1.1 - -", "must be positive"),
        ("x lnN - 0/1.1 - -", "must be positive"),
        ("x shape - 1 - -", "x needs a template.*no 'shapes' line"),
        ("x gmN 3 - - 0.5 -", "1.5 events, but its rate is 4"),
        ("x discrete", "x is of the type 'discrete'"),
        ("x extArg 1", "'extArg'"),
        ("x lnn 1 1 1 1", "'lnn'"),
        ("x", "x is of the type ''"),
        ("x rateParam ee dy (@0*@1) a,b", r"x is a formula \(\(@0\*@1\) a,b\)"),
        ("x rateParam ee dy __import__('os').abort()", "x is a formula"),
        ("x rateParam ee dy file.root:w", "x is a RooWorkspace"),
        ("x rateParam ee qcd 1", "matches no process qcd"),
        ("tt autoMCStats 0", "matches none of the channels ee, mm"),
        ("nuisance edit merge * * a b", "'nuisance edit merge' cannot be modelled"),
        ("nuisance edit", "cannot be modelled"),
        ("nuisance edit drop * * absent", "matches nothing"),
        ("nuisance edit add ( * x lnN 1.1", "regular expression"),
    ],
)
def test_a_refusal_names_the_line(tmp_path, line, message):
    with pytest.raises(InputError, match=f"card.txt, line {CARD.count(chr(10)) + 1}: .*{message}"):
        counted(tmp_path, line)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("imax 2", "imax 3", "line 1: imax is 3"),
        ("kmax *", "kmax 1", "line 3: kmax is 1, but the number of nuisances is 0"),
        ("bin ee mm", "bin ee tt", "line 5: the channels here"),
        ("25 7", "25", "line 6: 'observation' needs 2 entries"),
        ("25 7", "25 -1", "line 6: mm has no data"),
        ("dy top", "dy dy", "line 8: dy appears twice"),
        ("20 4", "20", "line 10: 'rate' needs 4 entries"),
        ("20 4", "20 -4", "line 10: the rate of top in ee is negative"),
        ("rate", "rates", "no 'rate' line"),
    ],
)
def test_a_broken_header(tmp_path, old, new, message):
    (tmp_path / "card.txt").write_text(CARD.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_analysis(tmp_path / "card.txt")


def test_files_that_are_no_card(tmp_path):
    for content, message in (
        (pickle.dumps([1]), "pickle"),
        (gzip.compress(CARD.encode())[:-12], "damaged gzip"),
        (b"PK\3\4\0\0", "neither a ROOT file nor text"),
        (b"", "empty"),
    ):
        (tmp_path / "file").write_bytes(content)
        with pytest.raises(InputError, match=message):
            read_analysis(tmp_path / "file")


@pytest.mark.parametrize("kind", ["shape", "shapeN", "shape?"])
def test_one_sigma_gives_the_stored_templates(tmp_path, kind):
    terms = shaped(tmp_path, f"jes {kind} - 1")
    assert terms["sig"].values == pytest.approx([1, 2, 1])
    bkg = terms["bkg"]
    for side, key in enumerate(["sr/bkg_jesUp", "sr/bkg_jesDown"]):
        assert bkg.templates["jes"][side] * bkg.rates["jes"][side] == pytest.approx(TEMPLATES[key])


def test_a_scale_halves_the_shift_and_takes_the_root_of_the_area(tmp_path):
    nominal, up = np.array([50, 30, 20]), np.array([66, 33, 22])
    bkg = shaped(tmp_path, "jes shape - 0.5")["bkg"]
    assert bkg.rates["jes"][0] == pytest.approx(1.1)
    assert bkg.templates["jes"][0] == pytest.approx((nominal + up / 1.21) / 2)
    logarithmic = shaped(tmp_path, "jes shapeN - 0.5")["bkg"].templates["jes"][0]
    assert logarithmic == pytest.approx(100 * np.sqrt(nominal * up) / np.sqrt(nominal * up).sum())
    unsplit = shaped(tmp_path, "jes shape - 0.5", "* autoMCStats 0 0 2")["bkg"]
    assert (unsplit.rates, unsplit.templates["jes"][0]) == ({}, pytest.approx((nominal + up) / 2))


def test_an_optional_shape_without_templates_is_a_rate(tmp_path):
    sig = shaped(tmp_path, "jes shape? 1.2 1")["sig"]
    assert (sig.templates, sig.rates) == ({}, {"jes": pytest.approx((1.2, 1 / 1.2))})


def test_a_renamed_shape_keeps_its_histograms(tmp_path):
    assert list(
        shaped(tmp_path, "jes shape - 1", "nuisance edit rename jes j")["bkg"].templates
    ) == ["j"]


@pytest.mark.parametrize(
    ("lines", "variances"),
    [
        ([], [0, 0, 0]),
        (["s* autoMCStats 10"], [5, 4, 3]),
        (["* autoMCStats 0", "sr autoMCStats -1"], [0, 0, 0]),
        (["* autoMCStats 0", "r rateParam * bkg 2"], [20, 16, 12]),
    ],
)
def test_bin_errors_count_only_with_automcstats(tmp_path, lines, variances):
    assert shaped(tmp_path, *lines)["bkg"].variances == pytest.approx(variances)


def test_errors_that_the_card_does_not_use_may_be_anything(tmp_path):
    objects = {"sr/bkg": filled([50, 30, 20], [np.nan, 1, 1])}
    assert shaped(tmp_path, objects=objects)["bkg"].values == pytest.approx([50, 30, 20])
    with pytest.raises(InputError, match="autoMCStats needs the errors of 'sr/bkg'"):
        shaped(tmp_path, "* autoMCStats 0", objects=objects)


def test_flow_bins_are_ignored_and_negative_bins_floored(tmp_path):
    bkg = filled([9, 70, 40, -10, 9], [1] * 5, flow=True)
    assert shaped(tmp_path, objects={"sr/bkg": bkg})["bkg"].values == pytest.approx(
        [700 / 11, 400 / 11, 0]
    )


def test_the_most_specific_shapes_line_is_taken(tmp_path):
    write_root(tmp_path / "other.root", {"b": [10, 10, 80], "wrong": [0, 0, 100]})
    header = "shapes bkg * other.root wrong\nshapes bkg sr other.root b\nbin sr\n"
    assert shaped(tmp_path, edit=("bin sr\n", header))["bkg"].values == pytest.approx([10, 10, 80])


@pytest.mark.parametrize(
    ("lines", "changes", "message"),
    [
        (["pdf shape - 1"], {}, "line 9: pdf needs a template.*has no 'sr/bkg_pdfUp'"),
        ([], {"edit": ("-1 100", "-1 90")}, "line 8: the rate of bkg in sr is 90.*holds 100"),
        ([], {"edit": ("103", "110")}, "line 4: the observation of sr is 110.*holds 103"),
        ([], {"edit": ("$CHANNEL/$PROCESS ", "w:$PROCESS ")}, "line 1: w:.PROCESS.*RooWorkspace"),
        ([], {"edit": ("shapes.root", "shapes.pkl")}, "line 1: shapes.pkl is a data frame"),
        ([], {"edit": ("shapes.root", "shape.root")}, "line 1: .*shape.root: no such file"),
        ([], {"edit": ("$MASS", "$ERA")}, r"line 2: .*a value for \$ERA"),
        ([], {"objects": {"sr/bkg": [50, 50]}}, "line 1: 'sr/bkg' has 2 bins"),
        ([], {"objects": {"sr/bkg": np.ones((3, 3))}}, "line 1: 'sr/bkg'.*not a TH1"),
    ],
)
def test_trouble_with_templates(tmp_path, lines, changes, message):
    with pytest.raises(InputError, match=message):
        shaped(tmp_path, *lines, **changes)


def test_the_mass_must_be_given(tmp_path):
    with pytest.raises(InputError, match=r"line 2: .*\$MASS: give mass"):
        read_analysis(shape_card(tmp_path))


FACTOR = st.floats(0.5, 2).map(lambda each: round(each, 3))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(data=st.data(), size=st.integers(1, 5), gap=st.sampled_from([" ", "\t", "   "]))
def test_a_written_card_reads_back(tmp_path_factory, data, size, gap):
    def row(each):
        return data.draw(st.lists(each, min_size=size, max_size=size))

    rates, names = row(st.floats(0.01, 1e6)), [f"p{number}" for number in range(size)]
    table = {f"n{number}": row(st.none() | st.tuples(FACTOR, FACTOR)) for number in range(3)}
    rows = [
        ["bin", *["c"] * size],
        ["process", *names],
        ["process", *range(size)],
        ["rate", *rates],
    ]
    for name, entries in table.items():
        rows.append([name, "lnN", *(f"{each[1]}/{each[0]}" if each else "-" for each in entries)])
    path = tmp_path_factory.getbasetemp() / "written.txt"
    path.write_text("observation 1\n" + "\n".join(gap.join(map(str, each)) for each in rows))
    for column, term in enumerate(terms_of(read_analysis(path)[0]).values()):
        assert term.values == pytest.approx([rates[column]])
        expected = {name: entries[column] for name, entries in table.items()}
        assert term.rates == {
            name: each for name, each in expected.items() if each not in (None, (1, 1))
        }


@settings(derandomize=True, deadline=None, max_examples=300)
@given(data=st.data())
def test_a_damaged_card_is_read_or_refused(tmp_path_factory, data):
    lines = [
        "x lnN 1.1 0.9/1.2 - -",
        "g gmN 8 - - 0.5 -",
        "r rateParam * dy 1 [0,2]",
        "r param 1 0.1",
        "* autoMCStats 0 0 1",
        "nuisance edit rename dy ee x y",
        "nuisance edit changepdf y lnU",
    ]
    words = (CARD + "\n".join(lines)).replace("\n", " \n ").split(" ")
    others = st.sampled_from(
        [*words, "", "-1", "0", "1e999", "1e300", "(", "/", "gmM", "trG", "shape"]
    )
    for _ in range(data.draw(st.integers(1, 3))):
        words[data.draw(st.integers(0, len(words) - 1))] = data.draw(others)
    path = tmp_path_factory.getbasetemp() / "damaged.txt"
    path.write_text(" ".join(words))
    try:
        regions = read_analysis(path)
    except InputError as error:
        assert "damaged.txt" in str(error)  # noqa: PT017 - either outcome is right
        return
    for term in (term for region in regions for term in terms_of(region).values()):
        assert np.isfinite(term.values).all()
        assert all(0 < factor < np.inf for pair in term.rates.values() for factor in pair)
