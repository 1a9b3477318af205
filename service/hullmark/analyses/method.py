"""What a method declares about itself. Routes, storage, exports and reports read only this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import reduce
from operator import or_
from typing import Annotated, Any, Generic, Literal, TypeVar, get_args

from pydantic import Field

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.meaning import Meaning
from hullmark.analyses.options import Options
from hullmark.analyses.results import Row, Summary
from hullmark.analyses.run import Run
from hullmark.arrays import Floats
from hullmark.limits import Limits

OptionsT = TypeVar("OptionsT", bound=Options)

Law = Literal["reordering", "renaming", "rescaling", "improving", "dominance", "summary"]


@dataclass(frozen=True)
class Split(Generic[OptionsT]):
    """Work that workers can share. `Run.parts` hands the parts' arrays to the method's `run`."""

    count: Callable[[OptionsT, Dataset], int]
    run: Callable[[OptionsT, Dataset, Run, int], Floats]


@dataclass(frozen=True)
class Method(Generic[OptionsT]):
    title: str
    answers: str
    """The question that it answers, in a sentence."""
    options: type[OptionsT]
    summary: type[Summary]
    tables: Mapping[str, type[Row]]
    """Every table that it can return. A run returns those that it added to."""
    prepare: Callable[[OptionsT, Dataset, Limits], OptionsT]
    """Runs at submission, so it is quick: refuses what cannot work and fills the defaults."""
    run: Callable[[OptionsT, Dataset, Run], Summary]
    example: Mapping[str, Any]
    """The body of a `POST /v1/jobs` that works as it stands."""
    programs: Callable[[OptionsT, Dataset], int] = lambda _, dataset: 2 * len(dataset)
    """Roughly how many linear programs it solves. Drives progress and the choice of queue."""
    split: Split[OptionsT] | None = None
    needs_dataset: bool = True
    meaning: Meaning = field(default_factory=Meaning)
    """What the report says and draws. Without it, the report is plain."""
    excused: Mapping[Law, str] = field(default_factory=dict)
    """The laws that it cannot meet, each with the reason. Its docs page repeats the reason."""

    @property
    def name(self) -> str:
        return str(get_args(self.options.model_fields["method"].annotation)[0])


def options_union(methods: list[Method[Any]]) -> Any:
    """The pydantic type that accepts the options of any of these methods."""
    union = reduce(or_, (method.options for method in methods))
    return Annotated[union, Field(discriminator="method")]
