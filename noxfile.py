"""Development jobs: `nox -l` lists them, and `nox` runs those that need nothing but pip."""

import nox

nox.options.sessions = ["lint", "tests", "minimums", "cluster", "notebooks"]

PYTEST = ("python", "-m", "pytest")
# Pinned, because a new release of a checker or of a library's types would fail unchanged code.
CHECKERS = (
    "ruff==0.17.8",
    "mypy==2.5.0",
    "scipy-stubs==1.17.1.5",
    "numpy==2.4.6",
    "matplotlib==3.11.2",
)


@nox.session
def lint(session):
    """ruff on all code, and strict mypy on src/."""
    session.install("-e", ".", *CHECKERS)
    session.run("ruff", "check", ".")
    session.run("ruff", "format", "--check", ".")
    session.run("mypy", "src")


@nox.session(python=["3.11", "3.13"])
def tests(session):
    """The default tests, on an installed copy."""
    session.install(".[test]")
    session.run(*PYTEST, "-n", "auto", *session.posargs)


@nox.session(python="3.11")
def minimums(session):
    """The default tests with the oldest dependencies that pyproject.toml allows."""
    dependencies = nox.project.load_toml("pyproject.toml")["project"]["dependencies"]
    session.install(".[test]", *(each.replace(">=", "==") for each in dependencies))
    # Old releases warn about each other's new ones.
    session.run(*PYTEST, "-n", "auto", "-W", "ignore::DeprecationWarning", *session.posargs)


@nox.session
def cluster(session):
    """A real Dask cluster on loopback."""
    session.install(".[test,dask]")
    session.run(*PYTEST, "-m", "cluster")


@nox.session
def browser(session):
    """The HTML report in headless Chromium, which must be on PATH or in $CHROMIUM."""
    session.install(".[test]", "playwright")
    session.run(*PYTEST, "-m", "browser")


@nox.session
def notebooks(session):
    """Run the notebooks, and check that each figure still appears."""
    session.install(".[test]", "nbclient", "ipykernel")
    session.run(*PYTEST, "-m", "notebook")


@nox.session
def root(session):
    """The tests that need the real ROOT."""
    install_with_root(session, ".[test]")
    session.run(*PYTEST, "-m", "root")


@nox.session
def pyhf(session):
    """Check yields and fits against pyhf. Given workspaces, `-- FILE…`, time them instead."""
    session.install(".[test]", "pyhf[minuit]>=0.7.6")
    if session.posargs:
        session.install("cabinetry>=0.6")
        session.run("python", "benchmarks/regions.py", *session.posargs)
    else:
        session.run(*PYTEST, "-m", "pyhf")


@nox.session
def fixtures(session):
    """Write the fixtures again."""
    install_with_root(session, ".")
    makers = ("make_with_uproot", "make_with_root", "make_containers", "make_yoda")
    for script in (*makers, "record_root_tests"):
        session.run("python", f"fixtures/{script}.py", env={"PYTHONPATH": "benchmarks"})


@nox.session
def benchmark(session):
    """Run a script of benchmarks/ with ROOT and histcmp at hand: `-- speed`."""
    install_with_root(session, ".", "histcmp")
    name, *arguments = session.posargs or ["speed"]
    session.run("python", f"benchmarks/{name}.py", *arguments)


def install_with_root(session, *packages):
    session.install("root>=0.1a12", *packages)
