import ast
import subprocess
import sys

import pytest
from helpers import PROJECT

import histbayes

SOURCE = PROJECT / "src/histbayes"
# A module may import from its own layer and from those before it.
LAYERS = [
    {"core"},
    {"errors", "_version", "text"},
    {"histogram"},
    {"adapters"},
    {"comparison", "accessor"},
    {"files", "view"},
    {"testing", "report", "plot"},
    {"cli", "__init__", "__main__"},
]
RANKS = {name: rank for rank, names in enumerate(LAYERS) for name in names}
# Results fetch their renderers, but only inside the methods that need them.
RENDERED = {"comparison/result.py", "files/file_comparison.py", "files/scan.py"}
MODULES = sorted(path.relative_to(SOURCE).as_posix() for path in SOURCE.rglob("*.py"))


def imported(nodes):
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute, so that this test can follow them"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def against_the_direction(module, source):
    tree, own = ast.parse(source), module.split("/")[0].removesuffix(".py")
    at_import = set(imported(tree.body))
    for name in imported(ast.walk(tree)):
        package, layer = [*name.split("."), ""][:2]
        lazy_renderer = module in RENDERED and layer in ("plot", "report") and name not in at_import
        if package == "histbayes":
            if RANKS.get(layer, len(LAYERS)) > RANKS[own] and not lazy_renderer:
                yield name
        elif (
            own == "core"
            and package not in {*sys.stdlib_module_names, "numpy"}
            and name != "scipy.special"
        ):
            yield name


def test_imports_follow_the_direction():
    wrong = {
        each: list(against_the_direction(each, (SOURCE / each).read_text("utf-8")))
        for each in MODULES
    }
    assert {module: names for module, names in wrong.items() if names} == {}


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("core/x.py", "from scipy import stats"),
        ("core/x.py", "from histbayes.errors import InputError"),
        ("adapters/x.py", "def f():\n from histbayes.comparison import result"),
        ("comparison/result.py", "from histbayes.plot import figure"),
        ("files/x.py", "from histbayes import compare"),
    ],
)
def test_the_direction_check_can_fail(module, source):
    assert list(against_the_direction(module, source))


def test_import_is_light_and_leaves_an_existing_compare():
    code = """
import sys, hist
hist.Stack.compare = "theirs"
import histbayes
print(hist.Stack.compare, hist.Hist.compare is histbayes.compare)
print(histbayes.compare([9], [99]).findings[0].kind)
print([name for name in ("matplotlib", "scipy.stats", "ROOT", "dask") if name in sys.modules])
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == [
        "theirs",
        "True",
        "local",
        "[]",
    ]


def test_public_names():
    """Released names keep working: this list may only grow."""
    released = {
        *(
            "Comparison",
            "Entry",
            "FileComparison",
            "Finding",
            "InputError",
            "Scan",
            "__version__",
            "compare",
        ),
        *(
            "compare_files",
            "counts",
            "from_events",
            "load_report",
            "measured",
            "scan",
            "testing",
            "weighted",
        ),
    }
    assert set(histbayes.__all__) == released
    assert all(hasattr(histbayes, name) for name in released)
