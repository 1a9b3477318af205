"""What to tell a caller to do. A remedy is named only where it answers the question asked."""

from typing import get_args

from hullmark.analyses.options import DataOptions
from hullmark.analyses.sample import Sample

VRS = '{"returns_to_scale": "vrs"}'
PROPORTIONAL = '{"method": "directional", "direction": "absolute", "returns_to_scale": "vrs"}'
SPLIT = (
    "replace the variable by the amounts that it nets, such as income as an output and claims as "
    "an input."
)
# These ask what `directional` asks: how far is each unit from the frontier?
_LIKE_DIRECTIONAL = ("dea", "sbm")


def offers(options: DataOptions, option: str, value: str) -> bool:
    """Whether the method has this option, and takes this value for it."""
    field = type(options).model_fields.get(option)
    return field is not None and value in get_args(field.annotation)


def for_negatives(sample: Sample, options: DataOptions | None = None) -> str:
    """Without `options`, the remedies for `dea`."""
    settings = []
    side = _side_to_scale(sample)
    if side and (options is None or _offers_vrs_on(options, side)):
        settings.append(f'{{"returns_to_scale": "vrs", "orientation": "{side}"}}')
    if options is None or options.method in _LIKE_DIRECTIONAL:
        settings.append(PROPORTIONAL)
    return any_of(*settings)


def any_of(*settings: str) -> str:
    """These settings, and then the change to the data that lets any method take a loss."""
    return f"Use {' or '.join(settings)}; or {SPLIT}" if settings else SPLIT.capitalize()


def _side_to_scale(sample: Sample) -> str | None:
    """Under vrs the side that is held may be negative, so scale one that is not."""
    if (sample.x >= 0).all():
        return "input"
    return "output" if (sample.y >= 0).all() else None


def _offers_vrs_on(options: DataOptions, side: str) -> bool:
    return offers(options, "returns_to_scale", "vrs") and offers(options, "orientation", side)


def for_ratios(options: DataOptions) -> str:
    # The disposal of undesirable outputs may rule vrs out.
    if offers(options, "returns_to_scale", "vrs") and not getattr(options, "disposal", None):
        return f"Use {VRS} with them."
    return "Replace each by the amounts that it is made from."


def for_undesirable_outputs(options: DataOptions) -> str:
    if options.method == "benefit_of_doubt":
        return "Turn them round yourself, so that more is better. Name them in 'outputs' then."
    if "undesirable_outputs" in type(options).model_fields:
        return "Name them in 'undesirable_outputs'."
    remedy = "Name them in 'inputs', so that less counts as better"
    if options.method == "dea":
        return f'{remedy}, or use {{"method": "sbm"}}.'
    return f"{remedy}."
