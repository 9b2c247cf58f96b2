"""Commands for the service, SQL access and the care of the database."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import polars as pl
import typer

from ...solar.errors import HeliofitError
from ..api import Heliofit
from ..api.base import database_path
from ..config import FILE_NAME, read_settings
from . import options
from .output import format_of, note, show
from .tabular import tabular

commands = typer.Typer()
jobs = typer.Typer()
commands.add_typer(jobs, name="jobs")


@commands.command()
def sql(
    query: Annotated[str, typer.Argument(help="One read-only query, or - to read it from stdin.")],
    db: options.Database = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """Run read-only SQL on the database's views."""
    with options.session(db) as heliofit:
        rows = heliofit.sql(sys.stdin.read() if query == "-" else query)
    show(rows, form, output, tidy=False)


@commands.command()
def init(
    file: Annotated[
        Path | None, typer.Argument(help="Default: heliofit.toml beside the database.")
    ] = None,
    db: options.Database = None,
) -> None:
    """Write a settings file that explains every setting."""
    from ..config.template import commented_file

    file = file or database_path(db).with_name(FILE_NAME)
    if file.exists():
        raise HeliofitError(f"{file} exists already, and was left as it is. Name another file.")
    file.write_text(commented_file(), encoding="utf-8")
    note(f"Wrote {file}. `heliofit config` checks it and shows the settings in force.")


@commands.command()
def config(
    db: options.Database = None, form: options.Format = None, output: options.Output = None
) -> None:
    """Check the settings, and show those in force."""
    with options.session(db) as heliofit:
        rows = heliofit.config()
    show(rows.drop("meaning") if format_of(form, output) == "table" else rows, form, output)


@commands.command()
def serve(
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Default: server.port, 8000.")
    ] = None,
    host: Annotated[str | None, typer.Option(help="Default: server.host, 127.0.0.1.")] = None,
    inbox: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Load the files that are put in this folder.")
    ] = None,
    config: Annotated[Path | None, typer.Option(help="The settings file.")] = None,
    db: options.Database = None,
) -> None:
    """Run the scheduler, the HTTP API and the dashboard until stopped."""
    path = database_path(db)
    settings = read_settings(path, config)
    server = settings.server
    server = replace(server, host=host or server.host, port=server.port if port is None else port)
    folder = str(inbox.absolute()) if inbox else settings.inbox.folder
    settings = replace(settings, server=server, inbox=replace(settings.inbox, folder=folder))

    from ..server.process import serve

    serve(path, settings)


@jobs.callback(invoke_without_command=True)
def schedule(
    context: typer.Context,
    db: options.Database = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """Show the schedule and the history of jobs, or run one."""
    if context.invoked_subcommand:
        options.choose_database(db)
        return
    with options.session(db) as heliofit:
        rows, latest = heliofit.jobs(), heliofit.job_history(limit=10)
    show(rows, form, output)
    if form is None and output is None and latest.height:
        print("\nLatest runs (`heliofit jobs history` has more):")
        show(latest.select("run_id", "job", "status", "started_at", "summary"), form, output)


@jobs.command()
@tabular
def history(
    heliofit: Heliofit,
    job: Annotated[str | None, typer.Argument(help="Only this job.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=10**9, help="At most this many.")] = 100,
) -> pl.DataFrame:
    """Show recorded runs, newest first."""
    return heliofit.job_history(job, limit=limit)


@jobs.command("run")
@tabular
def run_job(
    heliofit: Heliofit,
    job: Annotated[str, typer.Argument(help="update, drift, refit, snapshot or backup.")],
) -> pl.DataFrame:
    """Run a scheduled job now."""
    return heliofit.run_job(job)


@commands.command()
def backup(
    target: Annotated[
        Path | None, typer.Argument(help="A new file, or a folder. Default: the backup folder.")
    ] = None,
    db: options.Database = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """Write a checked copy of the database, also while it is served."""
    with options.session(db) as heliofit:
        rows = heliofit.backup(target)
    show(rows.drop("file") if format_of(form, output) == "table" else rows, form, output)


@commands.command()
@tabular
def restore(
    heliofit: Heliofit,
    backup: Annotated[Path, typer.Argument(help="A file that `heliofit backup` wrote.")],
    over: Annotated[
        bool, typer.Option("--replace", help="Restore over stored data, after backing it up.")
    ] = False,
) -> pl.DataFrame:
    """Make the database equal to a backup."""
    return heliofit.restore(backup, replace=over)
