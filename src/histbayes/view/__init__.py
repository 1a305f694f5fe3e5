"""What is drawn, decided once for the figures and the report.

`bins` picks the bins to show. From those, `spectra` describes one dimension as panels of `layers`,
and `maps` describes two. `plot/` and the report's page draw these descriptions and decide nothing.
A new band or overlay is one more layer in `spectra`, and then shows in both. `sources` moves the
histograms to where the fit puts them, before `bins` sees them, and `scans` describes many runs.
"""
