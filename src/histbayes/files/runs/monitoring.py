"""CMS's monitoring (DQM) files keep their histograms under ``DQMData/Run 123456/``."""

import re
from collections.abc import Mapping

from histbayes.adapters.histogram_file import HistogramFile, Item
from histbayes.errors import InputError

_ANY_RUN = "Run N"
_RUN = re.compile(r"DQMData/(Run \d+)(?=/|$)")
# A string or a number is stored with its value in its name, as <events>i=500</events>.
_SCALAR = re.compile(r"<([^<>]+)>.*</\1>$", re.S)
_DQMIO_TREES = ("TH1Fs", "TH1Ds", "TH1Ss", "TH2Fs", "TH2Ds", "TH2Ss", "TProfiles")


def paired(
    listings: list[dict[str, Item]], *, any_run: bool
) -> tuple[list[dict[str, Item]], list[str]]:
    """The listings with one name for the run's folder, if each has just one; and a note.

    That name is the first listing's, or with `any_run` one that stays as references come and go.
    """
    runs = [_runs_in(items) for items in listings]
    if not any(runs) or any(len(each) > 1 for each in runs):
        return listings, []
    own = [each.pop() if each else "" for each in runs]
    common = _ANY_RUN if any_run else next(filter(None, own))
    renamed = [_renamed(items, run, common) for items, run in zip(listings, own, strict=True)]
    if set(own) <= {common, ""}:
        return renamed, []
    return renamed, [f"monitoring files are paired across their runs, as DQMData/{common}"]


def in_any_run(inside: str) -> str:
    """A path inside one file, as it is meant in the files of other runs."""
    return _RUN.sub(f"DQMData/{_ANY_RUN}", inside, count=1) if _RUN.match(inside) else inside


def in_own_run(file: HistogramFile, inside: str) -> str:
    """The reverse of `in_any_run`, for a file of one run."""
    if not f"{inside}/".startswith(f"DQMData/{_ANY_RUN}/"):
        return inside
    runs = _runs_in({item.path: item for item in file.walk("DQMData")})
    return inside.replace(_ANY_RUN, runs.pop(), 1) if len(runs) == 1 else inside


def refuse_unharvested(name: str, items: Mapping[str, Item]) -> None:
    """All its objects would be skipped, with no word of the histograms in them."""
    trees = {key for key in ("Indices", *_DQMIO_TREES) if key in items}
    if "Indices" in trees and len(trees) > 1 and all(items[k].classname == "TTree" for k in trees):
        raise InputError(
            f"{name} is a DQMIO file, whose histograms are entries of trees: harvest it first "
            "(CMSSW's HARVESTING step), and compare the DQM_V0001_R….root file that this writes"
        )


def _runs_in(items: Mapping[str, Item]) -> set[str]:
    """The runs' folders that are part of the listed paths."""
    found = ((path, _RUN.match(item.path)) for path, item in items.items())
    return {run[1] for path, run in found if run and run[1] in path}


def _renamed(items: dict[str, Item], run: str, common: str) -> dict[str, Item]:
    def renamed(path: str, item: Item) -> str:
        if not _RUN.match(item.path):
            return path
        return (path if item.is_histogram else _SCALAR.sub(r"<\1>", path)).replace(run, common, 1)

    return {renamed(path, item): item for path, item in items.items()} if run else items
