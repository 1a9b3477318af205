"""The refusal of a job that could not finish."""

from hullmark.limits import Limits


def refuse_if_endless(seconds: float, limits: Limits) -> None:
    """`seconds` is the method's own estimate, for one core."""
    what, remedy = "seconds of estimated work", "Use fewer units or variables"
    limits.enforce("max_job_seconds", int(seconds), what, "/dataset/units", remedy)
