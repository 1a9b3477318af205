"""The `hullmark` command. Heavy modules are imported where needed, so that it starts quickly."""

import json
import re
import signal
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Annotated, Any, NoReturn

import typer
from pydantic import ValidationError

from hullmark import __version__, logs
from hullmark.jobs.supervisor import Supervisor, usable_cores
from hullmark.settings import Settings
from hullmark.store import keys
from hullmark.store.database import Database, StorageUnavailable

app = typer.Typer(
    help=f"Hullmark {__version__}: efficiency scoring as an HTTP service. "
    "Settings are HULLMARK_* environment variables.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
keys_app = typer.Typer(help="Make, list and revoke API keys.", no_args_is_help=True)
app.add_typer(keys_app, name="keys")


@app.command()
def serve(
    host: Annotated[str | None, typer.Option(help="Default: 127.0.0.1.")] = None,
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="Default: 8000.")] = None,
    workers: Annotated[
        int | None, typer.Option(min=0, help="Default: one a core. 0 runs the API alone.")
    ] = None,
) -> None:
    """Migrate the database, then run the API and the workers."""
    from hullmark.api import server

    settings = _settings(host=host, port=port, workers=workers)
    with _migrated(settings) as database:
        try:
            listener = server.bind(settings, database)
        except server.CannotListen as reason:
            _stop(str(reason))
        count = usable_cores() if settings.workers is None else settings.workers
        with _supervised(database, count, settings) as supervisor:
            server.run(listener, settings, database, on_stop=supervisor.ask_to_stop)


@app.command()
def worker(
    workers: Annotated[int | None, typer.Option(min=1, help="Default: one a core.")] = None,
) -> None:
    """Run workers only, on any machine that reaches the database."""
    settings = _settings(workers=workers)
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    count = settings.workers or usable_cores()
    with _migrated(settings) as database, _supervised(database, count, settings):
        stop.wait()


@app.command()
def migrate() -> None:
    """Create or upgrade the database's tables."""
    with _migrated(_settings()):
        typer.echo("The database is up to date.")


@app.command()
def openapi() -> None:
    """Print the OpenAPI document."""
    from hullmark.api.app import create_app

    typer.echo(json.dumps(create_app().openapi(), indent=1))


@keys_app.command("create")
def create_key(
    workspace: Annotated[
        str, typer.Option(help="Whose data the key reaches. Data from before any key: default.")
    ] = keys.DEFAULT_WORKSPACE,
    read_only: Annotated[bool, typer.Option("--read-only", help="It can change nothing.")] = False,
    name: Annotated[str | None, typer.Option(help="Who or what holds it.")] = None,
) -> None:
    """Make a key and print it as the last line. From then on every caller needs one."""
    if not re.fullmatch(r"\w[\w.-]{0,63}", workspace):
        _stop("Name the workspace with up to 64 letters, digits, dots, dashes and underscores.")
    with _migrated(_settings()) as database, database.write() as connection:
        key_id, secret = keys.create(connection, workspace, read_only, name)
    typer.echo(f"Key {key_id} for workspace '{workspace}'. It is shown only now:", err=True)
    typer.echo(secret)


@keys_app.command("list")
def list_keys() -> None:
    """List the keys, without their secrets."""
    with _migrated(_settings()) as database, database.read() as connection:
        rows = [_key_row(key) for key in keys.list_all(connection)]
    rows.insert(0, ("ID", "WORKSPACE", "ACCESS", "CREATED", "STATE", "NAME"))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        typer.echo("  ".join(map(str.ljust, row, widths)).rstrip())


@keys_app.command("revoke")
def revoke_key(key: Annotated[str, typer.Argument(help="Its id, or the key itself.")]) -> None:
    """Revoke a key. The next request that carries it is refused."""
    with _migrated(_settings()) as database, database.write() as connection:
        if not keys.revoke(connection, key):
            _stop("There is no such key. `hullmark keys list` shows the ids.")
    typer.echo("Revoked.")


def _key_row(key: keys.Key) -> tuple[str, ...]:
    access = "read-only" if key.read_only else "read-write"
    state = "revoked" if key.revoked_at else "active"
    return key.id, key.workspace, access, f"{key.created_at:%Y-%m-%d}", state, key.name or ""


def _settings(**options: Any) -> Settings:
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
def _migrated(settings: Settings) -> Iterator[Database]:
    from hullmark.store import migrate as schema

    with closing(Database(settings.url)) as database:
        try:
            schema.migrate(database)
            yield database
        except StorageUnavailable as trouble:
            _stop(f"Cannot use the database: {trouble}\nCheck HULLMARK_DATABASE_URL.")
        except schema.NewerSchema as revision:
            _stop(
                f"A newer Hullmark has migrated this database (revision {revision}). "
                "Run that version, or restore a backup from before the upgrade."
            )


@contextmanager
def _supervised(database: Database, count: int, settings: Settings) -> Iterator[Supervisor]:
    supervisor = Supervisor(database, count, settings.drain_seconds)
    supervisor.start()
    try:
        yield supervisor
    finally:
        supervisor.stop()


def _stop(message: str) -> NoReturn:
    typer.echo(message, err=True)
    raise typer.Exit(1)
