"""Settings come from heliofit.toml and the environment, and a bad one is named."""

import re
from dataclasses import fields

import pytest

from heliofit.jobs.settings.template import commented_file
from heliofit.service import Heliofit, HeliofitError, Settings
from support import cli, installed


@pytest.fixture
def file(db):
    return db.with_name("heliofit.toml")


def test_environment_overrides_file_overrides_default(db, file, monkeypatch):
    file.write_text('\ufeff[server]\nport = 1\nhost = "::1"\n[sql]\nmax_seconds = 5\n', "utf-8")
    monkeypatch.setenv("HELIOFIT_SERVER_PORT", "2")
    monkeypatch.setenv("HELIOFIT_SERVER_PUBLIC_READS", "yes")
    monkeypatch.setenv("HELIOFIT_SERVER_ALLOWED_HOSTS", "a.example, b.example")
    settings = Heliofit(db).settings
    assert (settings.server.port, settings.server.host) == (2, "::1")
    assert settings.server.public_reads is True
    assert settings.server.allowed_hosts == ("a.example", "b.example")
    assert (settings.sql.max_seconds, settings.backup) == (5.0, Settings().backup)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[server]\nprot = 1", r"\[server\] has no setting 'prot'. Did you mean 'port'"),
        ("[sever]", "no section 'sever'. Did you mean 'server'"),
        ("port = 1", "'port' must stand under a"),
        ("[server]\nport = true", "server.port cannot be True"),
        ("[server]\nport = 70000", "port must be from 0 to 65535"),
        ("[sql]\nmax_seconds = nan", "sql.max_seconds cannot be nan"),
        ("[server\n", "not valid TOML.*line 1"),
        ('[schedule]\nrefit = "0 3 * *"', "refit = '0 3 . .' is not a usable cron line.*five"),
        ('[schedule]\nbackup = "61 * * * *"', "backup = .*61"),
        ('[schedule]\ndrift = "0 0 30 2 *"', "never comes"),
        ('[schedule]\ntime_zone = "Mars/Olympus"', "'Mars/Olympus' is unknown"),
        ('[alerts]\nwebhook = "hook.example"', "must start with http"),
    ],
)
def test_bad_file_is_refused_with_the_reason(db, file, text, message):
    file.write_text(text)
    with pytest.raises(HeliofitError, match=message) as refusal:
        Heliofit(db)
    assert str(file) in str(refusal.value)


@pytest.mark.parametrize("name", ["HELIOFIT_SERVER_PORT", "HELIOFIT_SERVER_PROT"])
def test_bad_variable_is_named(db, monkeypatch, name):
    monkeypatch.setenv(name, "eighty")
    with pytest.raises(HeliofitError, match=name):
        Heliofit(db)


def test_named_file_must_exist(db):
    with pytest.raises(HeliofitError, match="no settings file"):
        Heliofit(db, settings=db.with_name("missing.toml"))


def test_uncommented_template_gives_the_defaults(db, file):
    text, count = re.subn(r"(?m)^# ", "", commented_file())
    file.write_text(text, "utf-8")
    assert count > 30
    assert Heliofit(db).settings == Settings()


def test_every_setting_is_explained(db):
    settings = Heliofit(db).config()
    assert settings.filter(meaning="")["key"].to_list() == []
    assert settings.height == sum(len(fields(section)) for section in vars(Settings()).values())


def test_init_never_overwrites_and_a_bad_file_stops_the_service(db, file):
    cli(db, "init")
    file.write_text(edited := file.read_text("utf-8").replace("# keep = 14", "kep = 3"), "utf-8")
    assert "exists already" in cli(db, "init", check=False).stderr
    assert file.read_text("utf-8") == edited
    done = installed(db, "serve", "--port", "0", check=False)
    assert done.returncode == 1
    assert "Did you mean 'keep'" in done.stderr
    assert not db.exists()
