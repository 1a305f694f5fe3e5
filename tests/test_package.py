import ast
import graphlib
import subprocess
import sys

import pytest
from helpers import PROJECT

SOURCE = PROJECT / "src/histbayes"
# A module may import from its own layer and from those before it.
LAYERS = [
    {"core"},
    {"errors", "_version", "text"},
    {"histogram"},
    {"adapters"},
    {"comparison", "accessor"},
    {"files"},
    {"view"},
    {"testing", "report", "plot"},
    {"cli", "__init__", "__main__"},
]
RANKS = {name: rank for rank, names in enumerate(LAYERS) for name in names}
# Results fetch their renderers, but only inside the methods that need them.
RENDERED = {"comparison/result.py", "files/results/file_comparison.py", "files/scan.py"}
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
            and name not in ("scipy.special", "scipy.sparse")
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
        ("files/x.py", "from histbayes.view import colours"),
    ],
)
def test_the_direction_check_can_fail(module, source):
    assert list(against_the_direction(module, source))


def dotted(module):
    return f"histbayes/{module}".removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def circle_among(sources):
    """Modules that import each other, even inside functions or only for types; or None."""
    known, graph = set(map(dotted, sources)), {}
    for module, source in sources.items():
        names = imported(ast.walk(ast.parse(source)))
        needed = {name if name in known else name.rpartition(".")[0] for name in names} & known
        renderers = ("histbayes.plot.", "histbayes.report.") if module in RENDERED else ()
        graph[dotted(module)] = {name for name in needed if not name.startswith(renderers)}
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


def test_no_circle_of_imports():
    assert circle_among({each: (SOURCE / each).read_text("utf-8") for each in MODULES}) is None


def test_the_circle_check_can_fail():
    sources = {
        "view/x.py": "from histbayes.view import y",
        "view/y.py": "def f():\n from histbayes.view.x import g",
    }
    assert set(circle_among(sources)) == {"histbayes.view.x", "histbayes.view.y"}


@pytest.mark.parametrize("folder", ["view", "plot", "report"])
def test_renderers_import_nothing_that_reads_or_compares(folder):
    workers = (
        "adapters.",
        "comparison.compare.",
        "files.compare_files.",
        "files.paths.one_path.",
        "files.paths.examining.",
        "comparison.posed.",
    )
    forbidden = tuple(f"histbayes.{each}" for each in (*workers, "files.paths.reading."))
    trees = [ast.parse(path.read_text("utf-8")) for path in (SOURCE / folder).rglob("*.py")]
    names = [name for tree in trees for name in imported(ast.walk(tree))]
    assert names
    assert [name for name in names if name.startswith(forbidden)] == []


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
