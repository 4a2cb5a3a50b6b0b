"""Says whether a floating-point SQL aggregate is right.

>>> judge("sum", [1.0, -1.0], observed=42.0).verdict
'anomaly'
"""

from aggoracle._judge import Judgement, judge
from aggoracle._moments import Moments
from aggoracle._native import core as _compiled

__version__ = _compiled.version
InputError = _compiled.InputError

__all__ = ["InputError", "Judgement", "Moments", "judge"]
