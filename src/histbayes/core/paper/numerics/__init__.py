"""Known numerical methods that compute what `core.paper` states. None of them changes the model.

For the evidences:
- `deviance`: Poisson and hypergeometric probabilities that keep their digits at any count.
- `integral`: a likelihood's mean over the prior's support, by special functions, by Debye's series
  (`debye`), or by Gauss-Legendre quadrature (`gauss_legendre`).

For the posterior:
- `merged_bins`: millions of bins as some thousands.
- `tilted`: the likelihood times powers of π and 1 − π, and its peak by Newton's method (`newton`).
- `panels`: integrals over π, by composite Gauss-Legendre quadrature.
- `polynomial`: the likelihood of a few bins, once sources have been integrated out on a grid.
"""
