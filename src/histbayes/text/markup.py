"""ROOT's TLatex and simple LaTeX, as plain text."""

import re
import unicodedata
from functools import lru_cache

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma "
    "tau upsilon phi chi psi omega"
)
SYMBOLS = {
    spelled: unicodedata.lookup(f"GREEK {case} LETTER {letter.replace('lambda', 'lamda')}")
    for letter in _GREEK.split()
    for spelled, case in ((letter, "SMALL"), (letter.title(), "CAPITAL"))
} | {
    "varphi": "φ",
    "varepsilon": "ε",
    "vartheta": "θ",
    "pm": "±",
    "times": "×",
    "cdot": "·",
    "circ": "°",
    "rightarrow": "→",
    "leftarrow": "←",
    "to": "→",
    "geq": "≥",
    "leq": "≤",
    "neq": "≠",
    "approx": "≈",
    "infty": "∞",
    "ell": "ℓ",
    "sum": "Σ",
    "sqrt": "√",
    "perp": "⊥",
    "minus": "−",
    "plus": "+",
    "LT": "⟨",
    "GT": "⟩",
    "langle": "⟨",
    "rangle": "⟩",
}
# ROOT needs no space after a name ("#mum"), so the longest name that fits is meant.
NAMES = "|".join(sorted(SYMBOLS, key=len, reverse=True))
STYLES = r"(?:it|bf|rm|mathrm|mathit|mathbf|mathcal|text|font\[\d+\]|color\[\d+\]|scale\[[\d.]+\])"
ACCENTS = {"bar": "\u0304", "hat": "\u0302", "tilde": "\u0303", "vec": "\u20d7", "slash": "\u0338"}


@lru_cache(maxsize=1024)  # a file's histograms share few axis titles
def plain_text(label: str) -> str:
    """``p_{T}^{#mu}`` as ``p_T^μ``. What is not markup stays as it is."""
    if not any(sign in label for sign in "#$\\{"):
        return label
    if label.count("$") >= 2:
        label = label.replace("$", "").replace("\\,", " ").replace("\\ ", " ")
    label = re.sub(rf"[#\\]({NAMES})", lambda match: SYMBOLS[match[1]], label)
    for _ in range(4):  # from the innermost braces outwards
        label = re.sub(rf"[#\\]{STYLES}\{{([^{{}}]*)\}}", r"\1", label)
        label = re.sub(
            rf"[#\\]({'|'.join(ACCENTS)})\{{([^{{}}]*)\}}", lambda m: m[2] + ACCENTS[m[1]], label
        )
        label = re.sub(r"[#\\]frac\{([^{}]*)\}\{([^{}]*)\}", r"\1/\2", label)
        label = re.sub(r"([_^√])\{([^{}]*)\}", r"\1\2", label)
    return label
