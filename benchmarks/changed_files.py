"""Two large files in which every histogram has changed, beside a PyROOT loop of Chi2Test.

python benchmarks/changed_files.py [HISTOGRAMS]    # needs ROOT
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from peers import root
from whole_files import measured_run

ROUNDS = 3
BINS, A_FOLDER = 100, 200
LOOP = """
import sys, ROOT
ROOT.gErrorIgnoreLevel = ROOT.kFatal
ROOT.TH1.AddDirectory(False)
a, b = (ROOT.TFile.Open(name) for name in sys.argv[1:])
failed = 0
for folder in a.GetListOfKeys():
    one, two = a.Get(folder.GetName()), b.Get(folder.GetName())
    for key in one.GetListOfKeys():
        failed += key.ReadObj().Chi2Test(two.Get(key.GetName()), "UU") < 0.01
print(failed)
"""


def write(path, histograms, seed):
    """Peaks and falling spectra of 1,000 to 100,000 events. Only the seed differs between files."""
    shapes, noise, x = (
        np.random.default_rng(0),
        np.random.default_rng(seed),
        np.linspace(0, 1, BINS),
    )
    file = root().TFile(str(path), "RECREATE")
    for number in range(histograms):
        if number % A_FOLDER == 0:
            folder = file.mkdir(f"folder{number // A_FOLDER}")
        width, events = shapes.uniform(0.1, 0.4), 10 ** shapes.uniform(3, 5)
        shape = np.exp(-x / width if number % 2 else -(((x - 0.5) / width) ** 2))
        histogram = root().TH1D(f"h{number}", "simulated", BINS, 0, 1)
        histogram.SetContent(np.pad(noise.poisson(events * shape / shape.sum()), 1).astype(float))
        histogram.ResetStats()
        folder.WriteTObject(histogram)
    file.Close()


def main(histograms):
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder) / name for name in ("a.root", "b.root")]
        # A child's peak memory starts from its parent's, so ROOT is kept out of this process.
        with ProcessPoolExecutor(2) as writers:
            list(writers.map(write, files, (histograms, histograms), (1, 2)))
        commands = {
            "PyROOT loop": ("python", "-c", LOOP, *files),
            "histbayes": ("histbayes", "compare", *files),
            "with -j 2": ("histbayes", "compare", *files, "-j", "2"),
            "with --json": ("histbayes", "compare", *files, "--json", Path(folder) / "report.json"),
        }
        rounds = [[measured_run(*each) for each in commands.values()] for _ in range(ROUNDS)]
    medians = np.median(rounds, axis=0)
    for name, (seconds, megabytes) in zip(commands, medians, strict=True):
        print(f"{name}: {seconds:.1f} s, {megabytes:.0f} MB")
    theirs, ours, two_workers, _ = medians[:, 0]
    print(
        f"{ours / theirs:.1f} times the loop's time; -j 2 is {ours / two_workers:.2f} times faster"
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20_000)
