"""`hullmark score`. Its flags for reading a file are made from the import's own parameters."""

import inspect
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import typer
from rich.console import Console
from rich.progress import Progress

from hullmark.analyses.engine import METHODS
from hullmark.analyses.schema import suggestion
from hullmark.errors import Fault, Refusal, refuse
from hullmark.files.reading.options import ImportOptions
from hullmark.local import printing
from hullmark.local.file import analysis_of, score_file
from hullmark.local.job import LocalJob

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


def score(
    file: Annotated[
        Path,
        typer.Argument(help="A table or workbook, or a job or dataset as JSON. `-` reads stdin."),
    ],
    method: Annotated[
        str | None, typer.Option(help=f"Default: dea. One of: {', '.join(METHODS)}.")
    ] = None,
    option: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="An option of the method: text, or JSON."),
    ] = None,
    form: Annotated[Literal["table", "csv", "json"], typer.Option("--format")] = "table",
    table: Annotated[
        str | None, typer.Option(help="The table to print. Default: scores; for json, all.")
    ] = None,
    report: Annotated[Path | None, typer.Option(help="Write the HTML report here.")] = None,
    workbook: Annotated[Path | None, typer.Option(help="Write the Excel workbook here.")] = None,
    **parameters: Any,
) -> None:
    """Score the units in a file, with no server or database."""
    given = {name: value for name, value in parameters.items() if value not in (None, [], ())}
    targets = {name: path for name, path in [("report", report), ("workbook", workbook)] if path}
    try:
        analysis = analysis_of(method, option or [])
        refuse(_unfit_targets(file, targets))
        piped = file == Path("-")
        data = sys.stdin.buffer.read() if piped else file.read_bytes()
        with _progress() as progress:
            job = score_file(data, None if piped else file.stem, given, analysis, progress)
            if report:
                report.write_bytes(job.report())
            if workbook:
                workbook.write_bytes(job.workbook())
        _print(job, form, table)
    except Refusal as refusal:
        typer.echo("\n".join(printing.fault_lines(refusal)), err=True)
        raise typer.Exit(1) from None
    except OSError as error:
        if isinstance(error, BrokenPipeError):  # Typer ends quietly, as `| head` expects.
            raise
        typer.echo(f"Error: {error.filename or 'The output'}: {error.strerror}.", err=True)
        raise typer.Exit(1) from None


def _unfit_targets(file: Path, targets: dict[str, Path]) -> Iterator[Fault]:
    """Known before the work is done, not after."""
    taken = {file.resolve(): "the data"}
    for name, path in targets.items():
        if (holder := taken.setdefault(path.resolve(), f"the {name}")) != f"the {name}":
            yield Fault(f"/query/{name}", f"'{path}' would replace {holder}. Name another file.")
        elif path.is_dir() or not path.parent.is_dir():
            yield Fault(f"/query/{name}", f"'{path}' is not a file in a folder that exists.")


@contextmanager
def _progress() -> Iterator[Callable[[float], None]]:
    hidden = not sys.stderr.isatty()
    with Progress(console=Console(stderr=True), transient=True, disable=hidden) as bar:
        task = bar.add_task("Reading", total=None)
        yield lambda done: bar.update(task, description="Scoring", total=1, completed=done)


def _print(job: LocalJob, form: str, table: str | None) -> None:
    if table is not None and table not in job.tables:
        message = f"This result has no table '{table}'. {suggestion(table, job.tables)}"
        raise Refusal([Fault("/query/table", message)])
    name = table or ("scores" if "scores" in job.tables else next(iter(job.tables)))
    if form == "json":
        typer.echo(printing.as_json(job, [table] if table else [*job.tables]), nl=False)
    elif form == "csv":
        typer.echo(printing.as_csv(job, name), nl=False)
    else:
        width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
        lines = [printing.as_text(job, name, width), "", *printing.summary_lines(job)]
        encoding = sys.stdout.encoding or "utf-8"
        typer.echo("\n".join(lines).encode(encoding, "backslashreplace").decode(encoding))
    for line in printing.warning_lines(job):
        typer.echo(line, err=True)


def _import_flags() -> Iterator[inspect.Parameter]:
    for name, field in ImportOptions.model_fields.items():
        kind = list[str] if _takes_a_list(field.annotation) else str
        flag = typer.Option(help=field.description, rich_help_panel="Reading the file")
        annotation = Annotated[kind | None, flag]  # type: ignore[valid-type]
        yield inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
        )


def _takes_a_list(annotation: Any) -> bool:
    return get_origin(annotation) is list or any(map(_takes_a_list, get_args(annotation)))


*_own, _ = inspect.signature(score).parameters.values()
vars(score)["__signature__"] = inspect.Signature([*_own, *_import_flags()])
app.command()(score)
