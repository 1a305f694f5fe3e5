"""The variance of a score: the one place that knows how bins are correlated.

Every score but the scatter is a weighted sum of the residuals, t·(b − a). Correlations leave its
mean at zero and change only its variance. A field scores its cells as if bins were independent, and
the search hands each score to a `Correlations`, together with the `Boxes` that it sums over.

- `correlations` has that interface, and the two cases that need no matrices.
- `propagation` has the general case, which `source_fit` feeds with systematic sources, and
  `clusters` with the events that entries came in.
- `allowance` widens any of them, for events that are no longer known.
"""
