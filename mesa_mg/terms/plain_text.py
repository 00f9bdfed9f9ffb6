"""Plain names for symbols that an output cannot encode, as a redirected one on Windows cannot."""

import codecs
import sys

PLAIN_NAMES = "mesa_mg.plain_names"  # for the `errors` of a stream or of str.encode
_GREEK = {"β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon", "η": "eta", "κ": "kappa"}
_GREEK |= {"λ": "lambda", "ρ": "rho", "σ": "sigma", "ω": "omega"}
_SIGNS = {"⟨": "<", "⟩": ">", "−": "-", "–": "-", "±": "+/-", "×": "x", "·": "*", "…": "..."}
_SIGNS |= {"²": "^2", "³": "^3", "≈": "~", "≤": "<=", "≥": ">=", "≠": "!=", "→": "->", "←": "<-"}
_NAMES = _GREEK | _SIGNS | {"₊": "+", "’": "'", "′": "'", "½": "1/2", "√": "sqrt"}


def printable(text: str) -> str:
    """Spell out the symbols in `text` that standard output cannot encode."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, PLAIN_NAMES).decode(encoding)


def _plain_name(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    symbol, end = error.object[error.start], error.start + 1
    if symbol in _GREEK and error.object.startswith("²", end):
        return f"{_GREEK[symbol]}2", end + 1  # as in the results' attributes
    return _NAMES.get(symbol) or symbol.encode("ascii", "backslashreplace").decode(), end


codecs.register_error(PLAIN_NAMES, _plain_name)
