"""What a release offered stays on offer, and its migrations stay as they were.

`python tests/test_promises.py` adds what is new to interface.txt. No line ever leaves that file.
"""

import hashlib
import inspect
import tempfile
from dataclasses import fields
from pathlib import Path

from heliofit import solar
from heliofit.service import Heliofit, Settings
from heliofit.service.server.app import build
from heliofit.service.server.background import BackgroundJobs
from heliofit.sql import schema
from support import commands

PROMISED = Path(__file__).with_name("interface.txt")


def interface(db):
    """Each public thing, with the names that belong to it."""
    for name, method in inspect.getmembers(Heliofit, inspect.isfunction):
        if name == "__init__" or not name.startswith("_"):
            yield f"method {name}", list(inspect.signature(method).parameters)[1:]
    for name in solar.__all__:
        offered = getattr(solar, name)
        if inspect.isfunction(offered):
            yield f"function solar.{name}", list(inspect.signature(offered).parameters)
        else:
            members = {*vars(offered), *getattr(offered, "__annotations__", ())}
            yield f"class solar.{name}", sorted(m for m in members if not m.startswith("_"))
    for name, command in commands().items():
        yield f"command {name}", [o for p in command.params for o in p.opts if o.startswith("-")]
    for section in fields(Settings):
        yield f"settings {section.name}", [key.name for key in fields(section.default_factory)]
    for path, verbs in build(BackgroundJobs(db, Settings()), "token").openapi()["paths"].items():
        for verb, route in verbs.items():
            yield f"route {verb} {path}", [p["name"] for p in route.get("parameters", ())]
    columns = Heliofit(db).sql(
        "select table_name, list(column_name order by column_index) from duckdb_columns()"
        " where schema_name = 'main' and not internal group by all order by all"
    )
    yield from ((f"view {name}", names) for name, names in columns.iter_rows())
    for migration in schema.MIGRATIONS:
        digest = hashlib.sha256(migration.read_text(encoding="utf-8").encode()).hexdigest()
        yield f"migration {migration.name}", [digest[:16]]


def promised():
    lines = (line.partition(":") for line in PROMISED.read_text().splitlines())
    return {thing: names.split() for thing, _, names in lines}


def test_nothing_promised_has_gone(db):
    offered, kept = dict(interface(db)), promised()
    assert [thing for thing in kept if thing not in offered] == []
    assert [
        (t, name) for t, names in kept.items() for name in names if name not in offered[t]
    ] == []


if __name__ == "__main__":
    listed = promised()
    with tempfile.TemporaryDirectory() as folder:
        for thing, names in interface(Path(folder, "empty.duckdb")):
            listed[thing] = list(dict.fromkeys([*listed.get(thing, ()), *names]))
    PROMISED.write_text("".join(f"{' '.join([f'{t}:', *names])}\n" for t, names in listed.items()))
