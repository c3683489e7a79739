"""SCIP models, set up alike."""

import math

from pyscipopt.scip import Model


def quiet_model(seconds: float = math.inf) -> Model:
    """It prints nothing, and leaves Ctrl-C to ringplan."""
    model = Model()
    model.hideOutput()
    model.setParam("misc/catchctrlc", False)
    limit_time(model, seconds)
    return model


def limit_time(model: Model, seconds: float) -> None:
    model.setParam("limits/time", min(max(0.0, seconds), 1e9))
