import os
import tomllib
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from equity_core.cli.server import serve, server_command
from equity_core.common.errors import AuditError
from equity_core.reading import MAX_UPLOAD_MB
from equity_core.settings.deployment import DEFAULT_IDLE_MINUTES, Deployment

ELSEWHERE = "192.0.2.7"  # reserved for examples; nothing here listens or connects


def test_another_address_takes_an_explicit_flag():
    with pytest.raises(AuditError, match="no sign-in") as refusal:
        server_command(ELSEWHERE, 8501, False, [], True)
    assert refusal.value.setting == "allow_remote"


@pytest.mark.parametrize("wildcard", ["0.0.0.0", "::", ""])
def test_a_wildcard_address_is_refused_even_then(wildcard):
    with pytest.raises(AuditError, match="wildcard"):
        server_command(wildcard, 8501, True, [], True)


@pytest.mark.parametrize(
    ("name", "host"),
    [
        ("audit.example.org", "audit.example.org"),
        ("audit.example.org:8443", "audit.example.org"),
        ("https://Audit.example.org:8443/", "audit.example.org"),
        ("[2001:db8::7]:8443", "2001:db8::7"),
        ("2001:db8::7", "2001:db8::7"),
    ],
)
def test_a_public_name_is_allowed_by_its_host_whatever_its_port(name, host):
    command = server_command("127.0.0.1", 8501, False, [name], True)
    assert f"--server.allowedHosts={host}" in command
    (origin,) = (flag.partition("=")[2] for flag in command if "corsAllowedOrigins" in flag)
    assert urlsplit(origin).hostname == host


@pytest.mark.parametrize("name", ["", ":8443", "audit.example.org:https", "example.org/audit"])
def test_a_public_name_that_names_no_host_is_refused(name):
    with pytest.raises(AuditError, match="not a host name"):
        server_command("127.0.0.1", 8501, False, [name], True)


@pytest.fixture
def started(monkeypatch):
    """The command and the environment that `serve` would have become."""
    started = SimpleNamespace()
    monkeypatch.setattr(
        "equity_core.cli.server._become",
        lambda command, environment: vars(started).update(command=command, environment=environment),
    )
    return started


@pytest.mark.parametrize(("host", "warns"), [("127.0.0.1", False), (ELSEWHERE, True)])
def test_serving_beyond_this_machine_warns_that_there_is_no_sign_in(host, warns, started, capsys):
    serve(host, allow_remote=True)
    assert ("no sign-in" in capsys.readouterr().err) == warns
    assert {f"--server.address={host}", "--browser.gatherUsageStats=false"} < set(started.command)


@pytest.mark.parametrize(
    ("host", "url"), [("127.0.0.1", "http://127.0.0.1:8600"), ("::1", "http://[::1]:8600")]
)
def test_it_says_where_the_dashboard_is(host, url, started, capsys):
    serve(host, 8600)
    assert url in capsys.readouterr().err


def test_the_operators_choices_reach_the_dashboard_and_flags_outrank_variables(
    started, monkeypatch, tmp_path
):
    monkeypatch.setenv("EQUITY_AUDIT_IDLE_MINUTES", "5")
    monkeypatch.setenv("EQUITY_AUDIT_USER_HEADER", "X-Remote-User")
    serve(idle_minutes=90, memory_limit=2, access_log=tmp_path / "access.log")
    monkeypatch.setattr(os, "environ", started.environment)
    assert Deployment.from_environment() == Deployment(90, 2, "X-Remote-User", tmp_path / "access.log")
    assert {"--server.maxUploadSize=500", "--server.disconnectedSessionTTL=5400"} < set(started.command)


def test_a_databases_address_goes_in_the_environment_alone(started, capsys):
    url = "postgresql://reader:SECRET@127.0.0.1/scores"
    serve(database=[f"warehouse={url}"])
    assert url in started.environment.values()
    assert "SECRET" not in " ".join([*started.command, *capsys.readouterr()])


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("idle_minutes", 0),
        ("idle_minutes", float("nan")),
        ("memory_limit", 0.2),
        ("user_header", "X-Remote-User: someone"),
        ("access_log", Path("no such folder/access.log")),
        ("data_folder", Path("no such folder")),
    ],
)
def test_a_bad_choice_is_refused_before_the_server_starts(setting, value, started):
    with pytest.raises(AuditError) as refusal:
        serve(**{setting: value})
    assert (refusal.value.setting, vars(started)) == (setting, {})


def test_streamlit_run_alone_is_safe_too(request):
    config = tomllib.loads((request.config.rootpath / ".streamlit" / "config.toml").read_text("utf-8"))
    assert config["server"]["address"] == "127.0.0.1"
    assert config["server"]["maxUploadSize"] == MAX_UPLOAD_MB
    assert config["server"]["disconnectedSessionTTL"] == 60 * DEFAULT_IDLE_MINUTES
    assert config["browser"]["gatherUsageStats"] is False
    assert config["client"]["showErrorDetails"] == "none"
    assert config["logger"]["hideWelcomeMessage"] is True
