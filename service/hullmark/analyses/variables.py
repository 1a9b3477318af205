"""The variables that an analysis names: their defaults, and the faults in naming them."""

from collections.abc import Collection, Iterator, Sequence

from hullmark.analyses.dataset import Dataset, Role
from hullmark.analyses.options import DataOptions, DataOptionsT
from hullmark.analyses.schema import suggestion
from hullmark.errors import Fault, refuse


def with_variables(
    options: DataOptionsT, dataset: Dataset, *, both_sides: bool = True
) -> DataOptionsT:
    """The options with `inputs` and `outputs` checked and filled in."""
    inputs = dataset.named("input") if options.inputs is None else options.inputs
    outputs = dataset.named("output") if options.outputs is None else options.outputs
    faults = [
        *name_faults(inputs, dataset, "/analysis/inputs", "output"),
        *name_faults(outputs, dataset, "/analysis/outputs", "input"),
    ]
    for name in sorted(set(inputs) & set(outputs)):
        message = f"'{name}' is both an input and an output. Keep it on one side."
        faults.append(Fault(f"/analysis/outputs/{outputs.index(name)}", message))
    for role, names in (("input", inputs), ("output", outputs)):
        if not names and (both_sides or not inputs + outputs):
            message = f"There is no {role}. Give a variable that role, or name it in '{role}s'."
            faults.append(Fault(f"/analysis/{role}s", message))
    refuse(faults)
    return options.model_copy(update={"inputs": inputs, "outputs": outputs})


def with_variables_except(
    options: DataOptionsT, dataset: Dataset, apart: Collection[str]
) -> DataOptionsT:
    """`with_variables`, where those set `apart` are no inputs or outputs by their role alone."""
    sides = {"inputs": dataset.named("input"), "outputs": dataset.named("output")}
    chosen = {
        side: [name for name in names if name not in apart]
        for side, names in sides.items()
        if getattr(options, side) is None
    }
    return with_variables(options.model_copy(update=chosen), dataset)


def further_variables(options: DataOptions, dataset: Dataset, option: str, role: Role) -> list[str]:
    """The variables that an option names beside the inputs and outputs; by default, by role."""
    used, at = options.variables, f"/analysis/{option}"
    names: list[str] | None = getattr(options, option)
    if names is None:
        return [name for name in dataset.named(role) if name not in used]
    twice = (
        Fault(f"{at}/{index}", f"'{name}' is already an input or output. Keep it in one place.")
        for index, name in enumerate(names)
        if name in used
    )
    refuse([*name_faults(names, dataset, at), *twice])
    return names


def name_faults(
    names: Sequence[str], dataset: Dataset, at: str, wrong_role: Role | None = None
) -> Iterator[Fault]:
    """Faults in a list of variable names: unknown, repeated, or of the opposite role."""
    seen = set()
    for index, name in enumerate(names):
        if name not in dataset.position:
            yield from unknown_variable(name, dataset, f"{at}/{index}")
        elif name in seen:
            yield Fault(f"{at}/{index}", f"'{name}' is listed twice. Remove one.")
        elif dataset.variable(name).role == wrong_role:
            message = f"'{name}' is an {wrong_role} of the dataset. Remove it, or change its role."
            yield Fault(f"{at}/{index}", message)
        seen.add(name)


def unknown_variable(name: str, dataset: Dataset, at: str) -> Iterator[Fault]:
    if name not in dataset.position:
        hint = suggestion(name, dataset.position)
        yield Fault(at, f"The dataset has no variable '{name}'. {hint}")


def not_in_model(name: str, names: Sequence[str], at: str) -> Iterator[Fault]:
    if name not in names:
        yield Fault(at, f"'{name}' is not an input or output here. {suggestion(name, names)}")
