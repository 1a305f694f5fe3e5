"""The interface of release 0.1.0, which every later release keeps.

Additions pass: new names, members, flags and keys, and new arguments that have defaults. So this
file never needs editing, and a failure here means that somebody's script would break.
"""

import inspect
import json
import pickle
from importlib.metadata import entry_points
from pathlib import Path

import click
import hist
import matplotlib.pyplot as plt
import numpy as np
import pytest

import histbayes

FIXTURES = Path(__file__).parents[1] / "fixtures"
REFERENCE, FAULTY = str(FIXTURES / "reference.root"), str(FIXTURES / "faulty.root")

NAMES = """Comparison Entry FileComparison Finding InputError Scan __version__ compare compare_files
    counts from_events load_report measured scan testing weighted"""

ENTRY_KEYS = """path name classname status reason p_value p_adjusted p_same pi_map log_bayes_factor
    diagnosis model scale bins_used change findings notes"""

MEMBERS = {
    "comparison": """verdict consistent p_value findings p_same log_bayes_factor pi_map diagnosis
        posterior bins chi2 ks model scale options notes plot to_dict""",
    "options": "normalize scale flow tolerance alpha prior_width pi_prior max_bins",
    "finding": "kind text significance ranges bins",
    "posterior": "pdf cdf sf ppf mean interval",
    "bins": "log_bayes_factor log_evidence_same log_evidence_distinct p_distinct pull used",
    "chi2": "method statistic pvalue p_value ndf reason",
    "ks": "method statistic pvalue p_value ndf reason",
    "plot": "figure axes",
    "constructed": "compare",
    "hist": "compare",
    "files": """entries failures counts consistent exit_status files options notes version to_dict
        save keys values items""",
    "entry": f"{ENTRY_KEYS} to_dict comparison",
    "scan": "reference errors paths exit_status plot to_dict keys values items",
}

# The arguments of each function, as in its definition.
SIGNATURES = {
    "histbayes.compare": """a, b, *, normalize=False, scale=1.0, flow=True, tolerance=0.0,
        alpha=0.01, prior_width=11.0, pi_prior=(1, 1), max_bins=50_000_000""",
    "histbayes.counts": "h, *, max_bins=50_000_000",
    "histbayes.weighted": "h, *, variances=None, entries=None, density=False, max_bins=50_000_000",
    "histbayes.measured": "h, *, errors=None, max_bins=50_000_000",
    "histbayes.from_events": "values, bins, *, weights=None, max_bins=50_000_000",
    "histbayes.compare_files": "a, b, *more, settings=None, jobs=1, executor=None, **options",
    "histbayes.scan": "reference, runs, *, settings=None, jobs=1, executor=None, **options",
    "histbayes.load_report": "path",
    "testing.assert_consistent": "a, b, **options",
    "comparison.bins": "flow=False",
    "comparison.chi2": "flow=False",
    "comparison.ks": "flow=False",
    "comparison.plot": """*, layout='ratio', ax=None, labels=None, xlabel=None, ylabel=None,
        title=None, logx=None, logy=False, density=None, ratio_range=None, style=None""",
    "comparison.to_dict": "",
    "posterior.pdf": "pi",
    "posterior.cdf": "pi",
    "posterior.sf": "pi",
    "posterior.ppf": "probability",
    "posterior.mean": "",
    "posterior.interval": "level=0.683",
    "files.save": "path",
    "files.to_dict": "",
    "entry.to_dict": "",
    "scan.plot": "",
    "scan.to_dict": "",
}

# A flag's spellings, with those that switch it off after a slash: (values it takes, default).
SHARED_FLAGS = {
    "--normalize/--no-normalize": (0, False),
    "--scale": (1, 1.0),
    "--flow/--no-flow": (0, True),
    "--tolerance": (1, 0.0),
    "--alpha": (1, 0.01),
    "--prior-width": (1, 11.0),
    "--pi-prior": (2, (1, 1)),
    "--max-bins": (1, 50_000_000),
    "--kind": (1, None),
    "--rebin": (1, None),
    "--range": (2, None),
    "--include": (1, ()),  # An empty tuple is the default of a flag that may be repeated.
    "--exclude": (1, ()),
    "--ignore-missing": (0, False),
    "--require-identical": (0, False),
    "--settings --config": (1, None),
    "--jobs -j": (1, 1),
    "--scheduler": (1, None),
    "--verbose -v": (0, False),
    "--json": (1, None),
    "--plot": (1, None),
}
FLAGS = {
    "scan": SHARED_FLAGS,
    "compare": {
        **SHARED_FLAGS,
        "--html": (1, None),
        "--junit": (1, None),
        "--markdown": (1, None),
        "--plots": (1, None),
        "--layout": (1, "ratio"),
        "--style": (1, None),
        "--labels": (2, None),
        "--title": (1, None),
        "--xlabel": (1, None),
        "--ylabel": (1, None),
        "--logx/--no-logx": (0, None),
        "--logy": (0, False),
        "--per-width/--per-bin": (0, None),
    },
}

DEFAULT_SETTINGS = {
    "normalize": False,
    "scale": 1.0,
    "flow": True,
    "tolerance": 0.0,
    "alpha": 0.01,
    "prior_width": 11.0,
    "pi_prior": [1, 1],
    "max_bins": 50_000_000,
    "include": [],
    "exclude": [],
    "ignore_missing": False,
    "require_identical": False,
}
# Each key of a settings file, with a value that is not its default.
RULE_SETTINGS = {
    "normalize": True,
    "scale": 2.0,
    "flow": False,
    "tolerance": 0.1,
    "prior_width": 5.0,
    "pi_prior": [2.0, 3.0],
    "kind": "weighted",
    "density": True,
    "rebin": [2],
    "range": [[-40.0, 40.0]],
    "skip": True,
}
TOP_SETTINGS = {
    **RULE_SETTINGS,
    "alpha": 0.05,
    "max_bins": 100_000,
    "include": ["resolution/*"],
    "exclude": ["tracks/*"],
    "ignore_missing": True,
    "require_identical": True,
}


@pytest.fixture(scope="module")
def objects():
    """One of everything that the public functions return."""
    flat = hist.new.Reg(20, 0, 1).Double()
    flat[...] = np.full(20, 100)
    spiked = flat.copy()
    spiked[7] = 250
    comparison = histbayes.compare(flat, spiked)
    files = histbayes.compare_files(REFERENCE, FAULTY)
    plot = comparison.plot()
    plt.close(plot.figure)
    return {
        "histbayes": histbayes,
        "testing": histbayes.testing,
        "hist": flat,
        "constructed": histbayes.counts(flat),
        "comparison": comparison,
        "options": comparison.options,
        "finding": comparison.findings[0],
        "posterior": comparison.posterior,
        "bins": comparison.bins(),
        "chi2": comparison.chi2(),
        "ks": comparison.ks(),
        "plot": plot,
        "files": files,
        "entry": next(entry for entry in files.entries if entry.findings),
        "scan": histbayes.scan(REFERENCE, [FAULTY]),
    }


@pytest.fixture(scope="module")
def commands():
    (script,) = entry_points(group="console_scripts", name="histbayes")
    return script.load().commands


def missing(names, present):
    return [name for name in names.split() if name not in present]


def broken_arguments(released, current):
    """The arguments for which a call that suited `released` fails or means something else."""
    old = inspect.signature(eval(f"(lambda {released}: None)")).parameters
    new = inspect.signature(current).parameters
    for place, (name, was) in enumerate(old.items()):
        now = new.get(name)
        positional = was.kind is was.POSITIONAL_OR_KEYWORD or was.kind is was.VAR_POSITIONAL
        kept = now is not None and now.kind is was.kind
        if kept and was.default is not was.empty:
            kept = now.default == was.default
        if not kept or (positional and list(new).index(name) != place):
            yield name
    for name, now in new.items():
        gathers = now.kind in (now.VAR_POSITIONAL, now.VAR_KEYWORD)
        if name not in old and now.default is now.empty and not gathers:
            yield name


def broken_flags(released, command):
    """The flags that `command` lacks, or that take other values or have another default."""
    options = [each for each in command.params if isinstance(each, click.Option)]
    defaults = command.make_context(command.name, ["a.root", "b.root"]).params
    for flag, promised in released.items():
        on, _, off = flag.partition("/")
        found = [
            (0 if option.is_flag else option.nargs, defaults[option.name])
            for option in options
            if not missing(on, option.opts) and not missing(off, option.secondary_opts)
        ]
        if found != [promised]:
            yield flag


def test_names():
    assert missing(NAMES, histbayes.__all__) == []
    assert [name for name in NAMES.split() if not hasattr(histbayes, name)] == []
    assert issubclass(histbayes.InputError, ValueError)


def test_results_have_their_classes(objects):
    assert isinstance(objects["comparison"], histbayes.Comparison)
    assert isinstance(objects["finding"], histbayes.Finding)
    assert isinstance(objects["files"][objects["entry"].path], histbayes.Entry)
    assert isinstance(objects["scan"], histbayes.Scan)
    assert [isinstance(run, histbayes.FileComparison) for run in objects["scan"].values()] == [True]


@pytest.mark.parametrize("owner", MEMBERS)
def test_members(objects, owner):
    assert [name for name in MEMBERS[owner].split() if not hasattr(objects[owner], name)] == []


@pytest.mark.parametrize("path", SIGNATURES)
def test_arguments(objects, path):
    owner, name = path.split(".")
    assert list(broken_arguments(SIGNATURES[path], getattr(objects[owner], name))) == []


@pytest.mark.parametrize("name", FLAGS)
def test_flags_and_operands(commands, name):
    assert list(broken_flags(FLAGS[name], commands[name])) == []
    assert commands[name].make_context(name, ["a.root", "b.root", "c.root"]).args == []


def test_default_settings(objects):
    options = objects["files"].to_dict()["options"]
    assert {key: options[key] for key in DEFAULT_SETTINGS} == DEFAULT_SETTINGS


def options_read_from(text, folder):
    settings = folder / "settings.toml"
    settings.write_text(f"format_version = 1\n{text}\n", "utf-8")
    operands = (f"{file}:resolution" for file in (REFERENCE, FAULTY))
    return histbayes.compare_files(*operands, settings=settings).to_dict()["options"]


@pytest.mark.parametrize(("key", "value"), TOP_SETTINGS.items())
def test_settings_at_the_top(tmp_path, key, value):
    assert options_read_from(f"{key} = {json.dumps(value)}", tmp_path)[key] == value


@pytest.mark.parametrize(("key", "value"), RULE_SETTINGS.items())
def test_settings_in_a_rule(tmp_path, key, value):
    options = options_read_from(f'[histograms."d0"]\n{key} = {json.dumps(value)}', tmp_path)
    assert options["histograms"]["d0"][key] == value


def test_json_keys(objects, tmp_path):
    objects["files"].save(tmp_path / "report.json")
    saved = json.loads((tmp_path / "report.json").read_text("utf-8"))
    scan = objects["scan"].to_dict()
    assert missing("format_version reference exit_status errors runs", scan) == []
    assert scan["format_version"] == 1
    for report in (saved, *scan["runs"].values()):
        keys = "format_version histbayes_version files options exit_status counts notes entries"
        assert missing(keys, report) == []
        assert report["format_version"] == 1
        assert [key for entry in report["entries"] for key in missing(ENTRY_KEYS, entry)] == []
        findings = [finding for entry in report["entries"] for finding in entry["findings"]]
        assert findings
        assert not any(missing("kind text significance ranges", each) for each in findings)


@pytest.mark.parametrize("name", ["comparison", "files", "entry", "scan"])
def test_results_pickle(objects, name):
    assert pickle.loads(pickle.dumps(objects[name])).to_dict() == objects[name].to_dict()


def test_a_posterior_pickles_after_use(objects):
    interval = objects["posterior"].interval()
    assert pickle.loads(pickle.dumps(objects["comparison"])).posterior.interval() == interval


@pytest.mark.parametrize(
    ("current", "broken"),
    [
        (lambda a, b, c=0, *, new=None, alpha=0.01, **more: ..., []),
        (lambda a, b: ..., ["alpha"]),
        (lambda a, b, *, alpha=0.05: ..., ["alpha"]),
        (lambda a, b, *, alpha: ..., ["alpha"]),
        (lambda b, a, *, alpha=0.01: ..., ["a", "b"]),
        (lambda a, *, b, alpha=0.01: ..., ["b"]),
        (lambda a, b, *, new, alpha=0.01: ..., ["new"]),
    ],
)
def test_the_check_of_arguments_can_fail(current, broken):
    assert list(broken_arguments("a, b, *, alpha=0.01", current)) == broken


@pytest.mark.parametrize(
    ("option", "broken"),
    [
        (click.Option(["--jobs", "-j", "--workers"], default=1), []),
        (click.Option(["--jobs"], default=1), ["--jobs -j"]),
        (click.Option(["--jobs", "-j"], default=2), ["--jobs -j"]),
        (click.Option(["--jobs", "-j"], is_flag=True, default=True), ["--jobs -j"]),
    ],
)
def test_the_check_of_flags_can_fail(option, broken):
    command = click.Command("compare", params=[click.Argument(["files"], nargs=-1), option])
    assert list(broken_flags({"--jobs -j": (1, 1)}, command)) == broken
