import codecs
import json

import pytest
from helpers import DATA, FAULTY, REFERENCE, stored

from histbayes import InputError, compare_files
from histbayes.files.settings_file import load_settings

STORED = DATA / "settings_v1.toml"


def test_every_key_takes_effect():
    results = compare_files(REFERENCE, FAULTY, settings=STORED)
    assert results.consistent
    assert results["efficiency/vs_eta"].status == results["setup/layers"].status == "skipped"
    assert results["tracks/eta_phi"].bins_used == 7 * 8
    assert results["tracks/pt"].scale != 1 == results["truth/pt"].scale
    options = results["resolution/d0"].comparison.options
    assert (options.tolerance, options.flow, options.alpha, options.pi_prior) == (
        0.5,
        False,
        0.02,
        (1, 2),
    )
    assert results["resolution/d0"].model == "mc-mc"
    assert "both: multiplied by the bin widths" in results["resolution/d0"].notes
    assert json.dumps(results.to_dict(), allow_nan=False)


def test_arguments_override_the_top_but_not_the_rules():
    settings = load_settings(STORED, {"scale": 2.0, "tolerance": 0.1})
    assert settings.treatment("truth/pt").options.scale == 2
    assert settings.treatment("tracks/pt").options.normalize
    assert settings.treatment("resolution/z0").options.tolerance == 0.5


def test_kind_overrides_detection(tmp_path):
    (tmp_path / "s.toml").write_text('kind = "weighted"\nnormalize = true')
    assert compare_files(
        stored("fitted"), stored("fitted_doubled"), settings=tmp_path / "s.toml"
    ).consistent


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8-sig"),
        (b"", "utf-16"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (b"", "utf-32"),
    ],
)
def test_as_editors_save_it(tmp_path, mark, encoding, newline):
    text = f'# é{newline}[histograms."η/*"]{newline}rebin = 4{newline}'
    (tmp_path / "s.toml").write_bytes(mark + text.encode(encoding))
    assert load_settings(tmp_path / "s.toml", {}).treatment("η/h").rebin == (4,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("normalise = true", "unknown key 'normalise': did you mean 'normalize'"),
        ('[histograms."a"]\ntolerence = 1', r"in \[histograms.\"a\"\]: did you mean 'tolerance'"),
        ('[histograms."a"]\nalpha = 0.1', "move it to the top"),
        ('["a/*"]\nskip = true', r"is written \[histograms."),
        ('[histograms."none"]\ntolerance = 5', "fraction from 0 to 1"),
        ('normalize = "yes"', "True or False"),
        ('kind = "profile"', "one of"),
        ("rebin = 1.5", "whole number"),
        ("range = [3, 1]", "low, high"),
        ("[histograms]\nskip = true", "glob in the heading"),
        ("format_version = 2", "upgrade"),
        ("a = ", "not valid TOML.*line 1"),
        ("\n# café", "line 2 is not in UTF-8"),
    ],
)
def test_mistakes(tmp_path, text, message):
    (tmp_path / "s.toml").write_bytes(f"{text}\n".encode("cp1252"))
    with pytest.raises(InputError, match=message):
        load_settings(tmp_path / "s.toml", {})
