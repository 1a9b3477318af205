"""A job run here and now, by the steps that the service takes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from pydantic import ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from hullmark.analyses import engine
from hullmark.analyses.dataset import NO_DATASET, Dataset
from hullmark.analyses.options import Options
from hullmark.analyses.results import BLOCK_ROWS, Columns, Notice, with_import_warnings
from hullmark.analyses.view import Finished, Record, View
from hullmark.errors import Fault, Refusal
from hullmark.files.writing.workbook import JobRecord, workbook
from hullmark.intake.dataset_warnings import warnings_about
from hullmark.limits import Limits
from hullmark.report import document


class _LimitSettings(BaseSettings, Limits):
    model_config = SettingsConfigDict(env_prefix="HULLMARK_", env_ignore_empty=True)


def limits_in_force() -> Limits:
    """As the environment sets them. The service's other settings do not matter here."""
    try:
        return Limits(**_LimitSettings().model_dump())
    except ValidationError as invalid:
        raise Refusal(
            Fault("", f"HULLMARK_{str(error['loc'][0]).upper()}: {error['msg']}.")
            for error in invalid.errors()
        ) from None


@dataclass(frozen=True)
class LocalJob:
    label: str | None
    analysis: Record
    result: Record
    """`Result.head`."""
    tables: dict[str, Columns]
    dataset: Dataset
    dataset_warnings: list[Record]
    finished_at: datetime

    def blocks(self, name: str) -> Iterator[Columns]:
        for start in range(0, self.result["tables"][name], BLOCK_ROWS):
            yield {c: values[start : start + BLOCK_ROWS] for c, values in self.tables[name].items()}

    def view(self) -> View:
        own = [notice for notice in self.result["warnings"] if notice not in self.dataset_warnings]
        finished = Finished(
            id="",
            label=self.label,
            finished_at=self.finished_at,
            method=engine.METHODS[self.analysis["method"]],
            analysis=self.analysis,
            result={**self.result, "warnings": own},
            dataset=self.dataset,
            dataset_warnings=self.dataset_warnings,
            blocks=self.blocks,
        )
        return View(finished)

    def report(self) -> bytes:
        return document.report(self.view()).html.encode()

    def workbook(self) -> bytes:
        facts = {"label": self.label, "dataset_name": self.dataset.name}
        record = JobRecord(
            facts, self.finished_at, self.analysis, self.result, self.dataset.period_order
        )
        tables = {name: self.blocks(name) for name in self.tables}
        return workbook(engine.METHODS[self.analysis["method"]], record, tables)


def run_job(
    options: Options,
    dataset: Dataset | str | None,
    limits: Limits,
    label: str | None = None,
    import_warnings: Sequence[Notice] = (),
    progress: engine.Progress | None = None,
) -> LocalJob:
    if isinstance(dataset, str):
        raise Refusal([Fault("/dataset_id", "Only a service has stored datasets. Give 'dataset'.")])
    prepared = engine.prepare(options, dataset, limits)
    computed = engine.execute(prepared, dataset, progress, limits=limits)
    notices = [*import_warnings, *(warnings_about(dataset) if dataset else ())]
    of_dataset = [notice.model_dump(mode="json") for notice in notices]
    return LocalJob(
        label=label,
        analysis=prepared.model_dump(mode="json", by_alias=True),
        result=with_import_warnings(computed.head(), of_dataset),
        tables=computed.tables,
        dataset=dataset or NO_DATASET,
        dataset_warnings=of_dataset,
        finished_at=datetime.now(UTC),
    )
