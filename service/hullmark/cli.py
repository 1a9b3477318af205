"""The `hullmark` command. Heavy modules are imported where needed, so that it starts quickly."""

import gc
import json
import os
import re
import signal
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from hullmark import __version__, container, logs

if TYPE_CHECKING:
    from hullmark.jobs.supervisor import Supervisor
    from hullmark.settings import Settings
    from hullmark.store.database import Database
    from hullmark.store.keys import Key

app = typer.Typer(
    help=f"Hullmark {__version__}: efficiency scoring as an HTTP service. "
    "Settings are HULLMARK_* environment variables.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
keys_app = typer.Typer(help="Make, list and revoke API keys.", no_args_is_help=True)
app.add_typer(keys_app, name="keys")


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"hullmark {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Holds the options that belong to no command."""


@app.command()
def serve(
    host: Annotated[str | None, typer.Option(help="Default: 127.0.0.1.")] = None,
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="Default: 8000.")] = None,
    workers: Annotated[
        int | None,
        typer.Option(min=0, help="Default: one a core, as memory allows. 0: the API alone."),
    ] = None,
) -> None:
    """Migrate the database, then run the API and the workers."""
    container.stand_in_for_init()
    with _loading():
        from hullmark.api import server

    settings = _settings(host=host, port=port, workers=workers)
    with _migrated(settings) as database:
        if not container.find_temporary_folder(*_spare_folders(database)):
            _stop(
                "There is no folder for temporary files, which uploads and workbooks need. "
                "Mount one at /tmp, or name one in TMPDIR."
            )
        try:
            listener = server.bind(settings, database)
        except server.CannotListen as reason:
            _stop(str(reason))
        with _supervised(database, settings.workers, settings) as supervisor:
            with _loading():  # The workers start meanwhile.
                import_module("hullmark.api.app")
            server.run(listener, settings, database, supervisor)


@app.command()
def worker(
    workers: Annotated[
        int | None, typer.Option(min=1, help="Default: one a core, as memory allows.")
    ] = None,
) -> None:
    """Run workers only, on any machine that reaches the database."""
    container.stand_in_for_init()
    settings = _settings(workers=workers)
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    with _migrated(settings) as database, _supervised(database, settings.workers or None, settings):
        stop.wait()


@app.command(
    add_help_option=False,
    context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
)
def score(context: typer.Context) -> None:
    """Score the units in a file, with no server or database."""
    with _loading():  # Its flags come from the import and the methods, which are slow to load.
        from hullmark.local import command

    command.app(context.args, prog_name=context.command_path)


@app.command()
def migrate() -> None:
    """Create or upgrade the database's tables."""
    with _migrated(_settings()):
        typer.echo("The database is up to date.")


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(help="Replaced once the new copy is whole.")],
) -> None:
    """Copy the database as it stands to one file. The service may be running."""
    from hullmark.store.backup import BackupFailed, back_up

    with _opened(_settings()) as database:
        try:
            source = back_up(database, file)
        except BackupFailed as reason:
            _stop(str(reason))
    typer.echo(f"Copied {source} to {file} ({file.stat().st_size:,} bytes).")


@app.command()
def openapi() -> None:
    """Print the OpenAPI document."""
    with _loading():
        from hullmark.api.app import create_app

    typer.echo(json.dumps(create_app().openapi(), indent=1))


@keys_app.command("create")
def create_key(
    workspace: Annotated[
        str, typer.Option(help="Whose data the key reaches. Data from before any key: default.")
    ] = "default",
    read_only: Annotated[bool, typer.Option("--read-only", help="It can change nothing.")] = False,
    name: Annotated[str | None, typer.Option(help="Who or what holds it.")] = None,
) -> None:
    """Make a key and print it as the last line. From then on every caller needs one."""
    from hullmark.sign_on import WORKSPACE_NAME
    from hullmark.store import keys

    if not re.fullmatch(WORKSPACE_NAME, workspace):
        _stop("Name the workspace with up to 64 letters, digits, dots, dashes and underscores.")
    with _migrated(_settings()) as database, database.write() as connection:
        key_id, secret = keys.create(connection, workspace, read_only, name)
    typer.echo(f"Key {key_id} for workspace '{workspace}'. It is shown only now:", err=True)
    typer.echo(secret)


@keys_app.command("list")
def list_keys() -> None:
    """List the keys, without their secrets."""
    from hullmark.store import keys

    with _migrated(_settings()) as database, database.read() as connection:
        rows = [_key_row(key) for key in keys.list_all(connection)]
    rows.insert(0, ("ID", "WORKSPACE", "ACCESS", "CREATED", "STATE", "NAME"))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        typer.echo("  ".join(map(str.ljust, row, widths)).rstrip())


@keys_app.command("revoke")
def revoke_key(key: Annotated[str, typer.Argument(help="Its id, or the key itself.")]) -> None:
    """Revoke a key. The next request that carries it is refused."""
    from hullmark.store import keys

    with _migrated(_settings()) as database, database.write() as connection:
        if not keys.revoke(connection, key):
            _stop("There is no such key. `hullmark keys list` shows the ids.")
    typer.echo("Revoked.")


def _key_row(key: "Key") -> tuple[str, ...]:
    access = "read-only" if key.read_only else "read-write"
    state = "revoked" if key.revoked_at else "active"
    return key.id, key.workspace, access, f"{key.created_at:%Y-%m-%d}", state, key.name or ""


@contextmanager
def _loading() -> Iterator[None]:
    """For heavy imports. They make no garbage worth collecting, and need no threads for BLAS."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _settings(**options: Any) -> "Settings":
    with _loading():
        from pydantic import ValidationError

        from hullmark.settings import Settings

    try:
        settings = Settings(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as invalid:
        faults = (
            f"HULLMARK_{str(error['loc'][0]).upper()}: {error['msg'].removeprefix('Value error, ')}"
            for error in invalid.errors()
        )
        _stop("\n".join(faults))
    logs.configure(settings.log_level)
    return settings


@contextmanager
def _opened(settings: "Settings") -> Iterator["Database"]:
    with _loading():
        from hullmark.store.database import Database, StorageUnavailable

    with closing(Database(settings.url)) as database:
        try:
            yield database
        except StorageUnavailable as trouble:
            _stop(f"Cannot use the database: {trouble}. Check HULLMARK_DATABASE_URL.")


@contextmanager
def _migrated(settings: "Settings") -> Iterator["Database"]:
    with _loading():
        from hullmark.store import migrate as schema
        from hullmark.store.fitness import UnfitDatabase

    with _opened(settings) as database:
        try:
            schema.migrate(database)
        except UnfitDatabase as reason:
            _stop(str(reason))
        except schema.NewerSchema as revision:
            _stop(
                f"A newer Hullmark has migrated this database (revision {revision}). "
                "Run that version, or restore a backup from before the upgrade."
            )
        yield database


@contextmanager
def _supervised(
    database: "Database", count: int | None, settings: "Settings"
) -> Iterator["Supervisor"]:
    from hullmark.jobs.capacity import default_workers
    from hullmark.jobs.supervisor import Supervisor

    for flag in ("host", "port", "workers"):  # Workers read their settings from the environment.
        if (value := getattr(settings, flag)) is not None:
            os.environ[f"HULLMARK_{flag.upper()}"] = str(value)
    count = default_workers() if count is None else count
    supervisor = Supervisor(database, count, settings.drain_seconds)
    supervisor.start()
    try:
        yield supervisor
    finally:
        supervisor.stop()


def _spare_folders(database: "Database") -> list[Path]:
    beside_the_file = [Path(str(database.url.database)).parent] if database.is_sqlite else []
    return [*beside_the_file, Path("/dev/shm")]


def _stop(message: str) -> NoReturn:
    typer.echo(message, err=True)
    raise typer.Exit(1)
