"""The options by which `directional` and `malmquist` count undesirable outputs."""

from typing import Literal

from pydantic import Field

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.options import DataOptions
from hullmark.analyses.sample import select
from hullmark.analyses.schema import Name
from hullmark.analyses.variables import further_variables
from hullmark.errors import Fault, Refusal, refuse


class Disposing(DataOptions):
    undesirable_outputs: list[Name] | None = Field(
        None, description="Default: none; with `disposal`, every variable of that role."
    )
    disposal: Literal["weak", "free"] | None = Field(
        None,
        description="`weak`: cutting them costs output. `free`: they count like inputs. Default: "
        "weak, where the returns to scale allow it.",
    )

    @property
    def undesirable(self) -> list[str]:
        return sorted(self.undesirable_outputs or [])

    def settle_disposal(self, dataset: Dataset, returns: str) -> None:
        """Fill in both options, once the inputs and outputs are known."""
        if not (self.undesirable_outputs or self.disposal):
            return
        names = further_variables(self, dataset, "undesirable_outputs", "undesirable_output")
        if not names:
            message = "There is no undesirable output to dispose of. Name one, or remove this."
            raise Refusal([Fault("/analysis/disposal", message)])
        can_shrink = returns in ("crs", "nirs")
        if self.disposal == "weak" and not can_shrink:
            message = (
                "Weak disposal cuts undesirable outputs by scaling a unit down, which these "
                'returns to scale forbid. Use {"disposal": "free"} or {"returns_to_scale": "crs"}.'
            )
            raise Refusal([Fault("/analysis/disposal", message)])
        self.undesirable_outputs = names
        self.disposal = self.disposal or ("weak" if can_shrink else "free")
        sample = select(self, dataset, also=names)
        trouble = "is negative, which an undesirable output cannot be. Give its gross amount."
        refuse(sample.cell_faults(sample.columns(names) < 0, names, trouble))
