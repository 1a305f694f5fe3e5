"""What is drawn, decided once for the figures and the report.

`bins` picks the bins to show. From those, `spectrum` describes one dimension as panels of `layers`,
and `maps` describes two. `plot/` and the report's page draw these descriptions and decide nothing.
A new band or overlay is one more layer in `spectrum`, and then shows in both. `sources` moves the
histograms to where the fit puts them, before `bins` sees them, and `stacks` arranges components.
"""
