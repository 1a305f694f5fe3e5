"""The model of M. Betancourt, "A Bayesian Approach To Histogram Comparison".

With the paper open, read these in order. A § is one of the paper's sections.

1. `likelihoods`: the probability of one bin's content, given its true yield λ (§3.1, §3.2).
2. `evidences`: the same with λ integrated out, for one source and for two (§3.1, §3.3, §3.4).
3. `mixture`: the probability of all bins, if a share π of them has one source (§3).
4. `posterior`: the distribution of π, and how the paper reads its shape (§3).

`sources` goes beyond the paper, and integrates over systematic sources.

`numerics/` only computes, quickly and without losing digits, what those four state. It can be
left for another day.

| The paper         | Here                                                              |
|-------------------|-------------------------------------------------------------------|
| m, n              | The contents of a bin in the histograms `a` and `b`               |
| w̄                 | `weight`, the mean weight of a bin's events                       |
| λ, μ              | `expected`, a bin's true yield                                    |
| S, S̄              | `same` and `distinct`: the two contents have one source, or two   |
| π, 1 − π          | `pi` and `rest`                                                   |

We add B = p(m, n | S) / p(m, n | S̄), a bin's Bayes factor. A paragraph that opens with
"Correction" mends a misprint, and one that opens with "Departure" does what the paper does not.
"""
