"""The familiar metrics, to report beside TGOSPA. Nothing in TGOSPA's own path imports them."""

from tgospa.metrics._clear import CLEAR, clear
from tgospa.metrics._evaluate import evaluate
from tgospa.metrics._hota import HOTA, hota
from tgospa.metrics._identity import Identity, identity
from tgospa.metrics._ospa2 import OSPA2, ospa2
from tgospa.metrics._per_step import GOSPA, OSPA, gospa, ospa
from tgospa.metrics._records import average, combine, flatten

__all__ = [
    "CLEAR",
    "GOSPA",
    "HOTA",
    "OSPA",
    "OSPA2",
    "Identity",
    "average",
    "clear",
    "combine",
    "evaluate",
    "flatten",
    "gospa",
    "hota",
    "identity",
    "ospa",
    "ospa2",
]
