import hist
import numpy as np
import pytest
import uproot
from helpers import filled, has_note, has_warning, write_root

from histbayes import InputError, compare, cumulative, varied, weighted
from histbayes.adapters.systematics.spellings import variation_keys
from histbayes.comparison.result import compared_pair

NOMINAL = np.array([400.0, 300, 200, 100])
CHANGE = np.array([40.0, 10, -10, -20])
UP, DOWN = NOMINAL + CHANGE, NOMINAL - CHANGE / 2
BOTH_SIDES = 0.75 * abs(CHANGE)
DATA = [430, 310, 190, 85]


def simulated(contents):
    return {key: filled(values, values / 10) for key, values in contents.items()}


def auto(b, a=DATA, **options):
    return compare(a, b, systematics="auto", **options)


@pytest.mark.parametrize(
    "keys",
    [
        "tt tt_jesUp tt_jesDown",
        "tt tt__jesUp tt__jesDown",
        "tt tt_jes_up tt_jes_down",
        "tt tt_jesup tt_jesdown",
        "tt tt_jes_UP tt_jes_DOWN",
        "tt tt_jes_Up tt_jes_Down",
        "tt_NOSYS tt_jes__1up tt_jes__1down",
        "tt_nominal tt_jes_up tt_jes_dn",
        "nominal jes:up jes:down",
    ],
)
def test_each_spelling(keys, tmp_path):
    objects = simulated(dict(zip(keys.split(), (NOMINAL, UP, DOWN), strict=True)))
    path = write_root(tmp_path / "f.root", {f"region/{k}": h for k, h in objects.items()})
    for b in (objects, {"top": objects}, f"{path}:region/{keys.split()[0]}"):
        result = auto(b)
        assert result.prediction().values == pytest.approx(NOMINAL)
        assert result.prediction().syst == pytest.approx(BOTH_SIDES)
        assert result.sources["jes"].pull > 0
        assert not result.warnings


@pytest.mark.parametrize(
    ("key", "name", "sign"),
    [("tt_jes_up", "jes", 1), ("tt_jesDown", "jes", -1), ("tt_ME_var", "ME_var", 1)],
)
def test_a_lone_variation_is_mirrored(key, name, sign):
    result = auto(simulated({"tt": NOMINAL, key: UP}))
    assert result.prediction().syst == pytest.approx(abs(CHANGE))
    assert sign * result.sources[name].pull > 0.5
    assert has_note(result, f"mirrored: {name!r}")


def test_samples_and_copies_are_no_variations(tmp_path):
    copies = ["tt_jes_Shape_Up", "tt_jes_Up_orig", "tt_orig", "tt_regBin"]
    samples = ["tt_dilep", "tt_pileup", "ttH"]
    theirs = ["tt_dilep_isrUp", "ttH_isrUp"]
    contents = {"tt": NOMINAL, "tt_jes_Up": UP} | dict.fromkeys(copies + samples + theirs, DOWN)
    result = auto(f"{write_root(tmp_path / 'f.root', simulated(contents))}:tt")
    assert list(result.sources) == ["jes"]
    assert has_note(result, "not taken for variations: 'tt_dilep', 'tt_pileup'")
    assert variation_keys(contents) == {"tt_jes_Up", *copies, *theirs}
    assert variation_keys(["x/tt", "y/tt_jesUp"]) == set()
    assert auto(simulated(contents)).prediction().values == pytest.approx(NOMINAL + 3 * DOWN)


def test_objects_of_uproot_and_wrapped_ones_find_their_folder(tmp_path):
    contents = {"x/tt": 2 * NOMINAL, "x/tt_isrUp": UP, "y/tt": NOMINAL, "y/tt_jesUp": UP}
    path = write_root(tmp_path / "f.root", simulated(contents))
    with uproot.open(path) as file:
        loaded = file["y/tt"]
    for b in (loaded, {"top": loaded}, weighted(f"{path}:y/tt"), varied(loaded, {"r": "free"})):
        assert auto(b).prediction().syst == pytest.approx(abs(CHANGE))
    summed = varied([loaded, filled(NOMINAL)], {"lumi": (0.1, -0.1)})
    assert auto(summed).prediction().syst == pytest.approx(np.hypot(CHANGE, 0.2 * NOMINAL))
    (tmp_path / "f.root").unlink()
    assert has_warning(auto(loaded), "out of reach")


def test_a_variation_in_the_list_and_in_the_file_counts_once(tmp_path):
    path = write_root(tmp_path / "f.root", simulated({"tt": NOMINAL, "tt_jesUp": UP}))
    prediction = auto([f"{path}:tt", f"{path}:tt_jesUp"]).prediction()
    assert prediction.values == pytest.approx(NOMINAL)
    assert prediction.syst == pytest.approx(abs(CHANGE))


def test_a_sum_of_cutflows(tmp_path):
    path = write_root(tmp_path / "f.root", simulated({"tt": NOMINAL, "tt_jesUp": UP, "W": DOWN}))
    result = auto(cumulative([f"{path}:tt", f"{path}:W"]), cumulative(2 * NOMINAL))
    assert result.prediction().syst == pytest.approx([30, 20, 10, 20])


def test_nothing_found_is_a_warning():
    assert has_warning(auto(filled(NOMINAL)), "found no variations")


def coffea_style(name="systematic", labels=("nominal", "jesUp", "jesDown")):
    h = hist.Hist(
        hist.axis.Regular(4, 0, 4, name="x"),
        hist.axis.StrCategory([], name="process", growth=True),
        hist.axis.StrCategory([], name=name, growth=True),
        storage="weight",
    )
    rows = [("tt", label, each) for label, each in zip(labels, (NOMINAL, UP, DOWN), strict=True)]
    for process, label, values in [*rows, ("W", labels[0], NOMINAL), ("data", labels[0], 2 * UP)]:
        x = np.repeat(np.arange(4), values.astype(int))
        h.fill(x, process, label)
    return h


@pytest.mark.filterwarnings("ignore:List indexing")
@pytest.mark.parametrize("name", ["systematic", "variation", "shift", "other"])
def test_an_axis_of_variations(name):
    h = coffea_style(name)
    simulation = h[:, ["tt", "W"], :]
    stack = hist.Stack.from_dict({each: h[:, each, :] for each in ("tt", "W")})
    for a in (h, h[:, "data", :], h[:, "data", "nominal"]):
        for b in (h, simulation, stack, weighted(simulation)):
            result = auto(b, a)
            assert result.prediction().values == pytest.approx(2 * NOMINAL)
            assert result.prediction().syst == pytest.approx(BOTH_SIDES)
            assert compared_pair(result).a.values[1:-1] == pytest.approx(2 * UP)
    assert has_note(result, "empty, and so the nominal: 'jes'")
    assert auto(h, h, rebin=2).prediction().syst == pytest.approx([37.5, 22.5])


def test_an_axis_in_a_root_file_or_as_a_stack(tmp_path):
    h = coffea_style()[:, "tt", :]
    for b in (f"{write_root(tmp_path / 'f.root', {'h': h})}:h", h.stack("systematic")):
        assert auto(b).prediction().syst == pytest.approx(BOTH_SIDES)


def test_members_of_a_set_are_left():
    labels = {"nominal": NOMINAL, "herwig": UP} | {f"pdf_{n}": DOWN for n in range(5)}
    result = auto(simulated(labels))
    assert list(result.sources) == ["herwig"]
    assert result.prediction().values == pytest.approx(NOMINAL)
    assert has_note(result, "not taken for variations: 'pdf_0'")


def test_central_is_the_nominal_only_on_an_axis():
    h = coffea_style(labels=("central", "jesUp", "jesDown"))
    assert auto(h).prediction().syst == pytest.approx(BOTH_SIDES)
    regions = simulated({"central": NOMINAL, "forward": UP})
    assert auto(regions).prediction().values == pytest.approx(NOMINAL + UP)


def test_an_axis_needs_a_nominal():
    with pytest.raises(InputError, match="no label 'nominal', only 'base'"):
        auto(coffea_style(labels=("base", "jesUp", "jesDown")))
