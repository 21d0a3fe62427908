from ed_engine.formulation.ramps import OperatingLimits as Limits
from ed_engine.formulation.ramps import operating_limits

__all__ = ["Limits", "operating_limits"]
