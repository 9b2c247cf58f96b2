"""Commands for the service, SQL access and the care of the database."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ...jobs.settings.finding import FILE_NAME, read_settings
from ...solar.errors import HeliofitError
from ...sql.atomic_files import write_output
from ..api.base import database_path
from ..formats import Content
from . import options
from .output import note
from .tabular import Session, add_offered, tabular

commands = typer.Typer()
jobs = typer.Typer()
commands.add_typer(jobs, name="jobs")
add_offered(jobs, "jobs")


@commands.command()
@tabular
def sql(
    session: Session,
    query: Annotated[str, typer.Argument(help="One read-only query, or - to read it from stdin.")],
) -> None:
    """Run read-only SQL on the database's views."""
    rows = session.heliofit.sql(sys.stdin.read() if query == "-" else query)
    session.show(Content(rows, tidy=False))


@commands.command()
def init(
    file: Annotated[
        Path | None, typer.Argument(help="Default: heliofit.toml beside the database.")
    ] = None,
    db: options.Database = None,
) -> None:
    """Write a settings file that explains every setting."""
    from ...jobs.settings.template import commented_file

    file = file or database_path(db).with_name(FILE_NAME)
    if file.exists():
        raise HeliofitError(f"{file} exists already, and was left as it is. Name another file.")
    write_output(file, lambda: commented_file().encode())
    note(f"Wrote {file}. `heliofit config` checks it and shows the settings in force.")


@commands.command()
@tabular
def config(session: Session) -> None:
    """Check the settings, and show those in force."""
    rows = session.heliofit.config()
    session.show(rows, rows.drop("meaning"))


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
@tabular
def schedule(session: Session) -> None:
    """Show the schedule and the history of jobs, or run one."""
    rows, latest = session.heliofit.jobs(), session.heliofit.job_history(limit=10)
    session.show(rows)
    if session.form is None and session.output is None and latest.height:
        print("\nLatest runs (`heliofit jobs history` has more):")
        session.show(latest.select("run_id", "job", "status", "started_at", "summary"))


@jobs.command()
@tabular
def history(
    session: Session,
    job: Annotated[str | None, typer.Argument(help="Only this job.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=10**9, help="At most this many.")] = 100,
) -> None:
    """Show recorded runs, newest first."""
    session.show(session.heliofit.job_history(job, limit=limit))


@commands.command()
@tabular
def backup(
    session: Session,
    target: Annotated[
        Path | None, typer.Argument(help="A new file, or a folder. Default: the backup folder.")
    ] = None,
) -> None:
    """Write a checked copy of the database, also while it is served."""
    rows = session.heliofit.backup(target)
    session.show(rows, rows.drop("file"))
