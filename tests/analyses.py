"""Small made-up analyses, for the tests of their readers and of `compare_regions`."""

import json

import hist
import numpy as np
import uproot
from helpers import filled, write_root

from histbayes.adapters.analyses.opening import read_regions
from histbayes.histogram.sources import Term

CARD = """imax 2 channels
jmax 2
kmax *
----
bin ee mm
observation 25 7
bin ee ee ee mm
process sig dy top dy
process 0 1 2 1
rate 2 20 4 6
"""
SHAPE_CARD = """shapes * * shapes.root $CHANNEL/$PROCESS $CHANNEL/$PROCESS_$SYSTEMATIC
shapes sig sr shapes.root sr/sig$MASS sr/sig$MASS_$SYSTEMATIC
bin sr
observation 103
bin sr sr
process sig bkg
process 0 1
rate -1 100
"""
TEMPLATES = {
    "sr/data_obs": [55, 29, 19],
    "sr/sig125": [1, 2, 1],
    "sr/bkg": filled([50, 30, 20], [5, 4, 3]),
    "sr/bkg_jesUp": [66, 33, 22],
    "sr/bkg_jesDown": [40, 28, 21],
}


def read_analysis(path, inside="", **options):
    return read_regions(str(path), path.name, inside, **options)


def terms_of(region):
    samples = [each.histogram for each in region.samples]
    return {each.name: (*each.terms, Term(each.values, each.variances))[0] for each in samples}


def counting_card(folder, *lines):
    (folder / "card.txt").write_text(CARD + "\n".join(lines))
    return folder / "card.txt"


def shape_card(folder, *lines, objects=None, edit=("", "")):
    write_root(folder / "shapes.root", TEMPLATES | (objects or {}))
    (folder / "card.txt").write_text(SHAPE_CARD.replace(*edit) + "\n".join(lines))
    return folder / "card.txt"


def modifier(name, kind, data=None):
    return {"name": name, "type": kind, "data": data}


def sample(name, data, *modifiers):
    return {"name": name, "data": data, "modifiers": list(modifiers)}


def workspace(channels, parameters=()):
    """`channels` has, by name, the observed counts and then the samples."""
    return {
        "channels": [{"name": name, "samples": each[1:]} for name, each in channels.items()],
        "observations": [{"name": name, "data": each[0]} for name, each in channels.items()],
        "measurements": [{"name": "m", "config": {"poi": "mu", "parameters": list(parameters)}}],
        "version": "1.0.0",
    }


def write_json(folder, document):
    (folder / "workspace.json").write_text(json.dumps(document))
    return folder / "workspace.json"


def diagnostics_file(folder, fit="shapes_prefit", without=""):
    """Stored per unit width, as Combine does, with a 20% error on top that all bins share."""
    edges = np.array([0.0, 10, 30, 80])
    widths, axes = np.diff(edges), [hist.axis.Variable(edges)]
    top, rare, higgs = np.array([[50, 30, 10], [0.01] * 3, [1, 4, 1]]) / widths
    errors, none = 0.2 * top, np.zeros(3)
    points = {"x": edges[:-1] + widths / 2, "y": [52, 31, 9] / widths}
    objects = {
        "data": uproot.as_TGraph(points),
        "top": filled(top, errors**2, axes),
        "rare": filled(rare, none, axes),
        "higgs": filled(higgs, none, axes),
        "total": filled(top + rare + higgs, errors**2, axes),
        "total_signal": filled(higgs, none, axes),
        "total_background": filled(top + rare, errors**2, axes),
        "total_covar": filled(np.outer(errors, errors)),
    }
    kept = {f"{fit}/sr/{name}": each for name, each in objects.items() if name != without}
    write_root(folder / "fit.root", kept)
    return folder / "fit.root"
