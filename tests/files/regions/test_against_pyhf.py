"""Yields, bands and fitted sources against pyhf's, on made-up workspaces: `nox -s pyhf`."""

import numpy as np
import pytest
from analyses import modifier, sample, workspace, write_json

from histbayes import compare_regions

pytestmark = [pytest.mark.pyhf, pytest.mark.filterwarnings("ignore::DeprecationWarning")]
SHARED = ("jes", "pdf", "xsec")


def random_workspace(seed):
    """Every type of modifier, with data that fluctuate about the nominal yields."""
    rng = np.random.default_rng(seed)

    def shape(name, nominal):
        change = rng.normal(0, 0.05, nominal.size)
        varied = {"hi_data": nominal * (1 + change), "lo_data": nominal * (1 - 0.9 * change)}
        return modifier(name, "histosys", {key: each.tolist() for key, each in varied.items()})

    def rate(name):
        size = rng.uniform(0.03, 0.15)
        return modifier(name, "normsys", {"hi": 1 + size, "lo": 1 - 0.9 * size})

    channels = {}
    for name, size in (("cr", 5), ("vr", 4), ("sr", 3)):
        top, dy, fakes = rng.uniform(100, 1000, (3, size))
        stat = modifier(f"stat_{name}", "staterror", (0.02 * top).tolist())
        # pyhf pools a shared staterror before any factor, and we after: only equal factors agree.
        own_stat = modifier(f"stat_top_{name}", "staterror", (0.02 * top).tolist())
        closure = modifier(f"closure_{name}", "shapesys", (0.03 * fakes).tolist())
        by_bin = [modifier("f", "shapefactor")] if name == "sr" else []
        channels[name] = [
            rng.poisson(1.2 * top + dy + fakes).tolist(),
            sample(
                "top",
                top.tolist(),
                shape("jes", top),
                rate("jes"),
                own_stat,
                modifier("k", "normfactor"),
            ),
            sample(
                "dy", dy.tolist(), shape("pdf", dy), rate("xsec"), stat, modifier("lumi", "lumi")
            ),
            sample("fakes", fakes.tolist(), closure, stat, *by_bin),
        ]
    lumi = {"name": "lumi", "auxdata": [1], "sigmas": [0.02], "inits": [1], "bounds": [[0.5, 1.5]]}
    return workspace(channels, [lumi, {"name": "k", "inits": [1.2]}])


def pyhf_model(document):
    import pyhf

    theirs = pyhf.Workspace(document)
    model = theirs.model(poi_name=None)
    return model, theirs.data(model)


@pytest.mark.parametrize("seed", range(5))
def test_yields_and_their_errors(tmp_path, seed):
    document = random_workspace(seed)
    model, _ = pyhf_model(document)
    start = np.array(model.config.suggested_init())
    variance = 0
    for name in model.config.par_order:
        parameters = model.config.param_set(name)
        widths = parameters.width() if parameters.constrained else []
        for at, width in enumerate(widths, start=model.config.par_slice(name).start):
            step = width * np.eye(start.size)[at]
            up, down = (model.expected_actualdata(start + sign * step) for sign in (1, -1))
            variance += ((up - down) / 2) ** 2
    results = compare_regions(write_json(tmp_path, document))
    for name, bins in model.config.channel_slices.items():
        ours = results[name].comparison.prediction()
        assert ours.values == pytest.approx(model.expected_actualdata(start)[bins])
        assert ours.stat**2 + ours.syst**2 == pytest.approx(variance[bins])


@pytest.mark.parametrize("seed", range(5))
def test_the_joint_fit(tmp_path, seed):
    import pyhf

    document = random_workspace(seed)
    model, data = pyhf_model(document)
    pyhf.set_backend("numpy", pyhf.optimize.minuit_optimizer(tolerance=1e-3, strategy=2))
    fitted = pyhf.infer.mle.fit(data, model, return_uncertainties=True)
    results = compare_regions(write_json(tmp_path, document), joint=True)
    for region in ("cr", "vr"):
        sources = results[region].sources
        for name in SHARED:
            ((pull, error),) = fitted[model.config.par_slice(name)]
            assert sources[name]["pull"] == pytest.approx(pull, abs=0.1)
            assert sources[name]["error"] == pytest.approx(error, rel=0.1)
        ((rate, error),) = fitted[model.config.par_slice("k")]
        assert 1.2 * np.exp(sources["k"]["pull"]) == pytest.approx(rate, abs=0.1 * error)
