import tomllib

import pytest

from equity_core.cli.server import server_command, start_server
from equity_core.errors import AuditError
from equity_core.reading import MAX_UPLOAD_MB

ELSEWHERE = "192.0.2.7"  # reserved for examples; nothing here listens or connects


def test_another_address_takes_an_explicit_flag():
    with pytest.raises(AuditError, match="no sign-in") as refusal:
        server_command(ELSEWHERE, 8501, False, [], True)
    assert refusal.value.setting == "allow_remote"


@pytest.mark.parametrize("wildcard", ["0.0.0.0", "::", ""])
def test_a_wildcard_address_is_refused_even_then(wildcard):
    with pytest.raises(AuditError, match="wildcard"):
        server_command(wildcard, 8501, True, [], True)


@pytest.mark.parametrize(("host", "warns"), [("127.0.0.1", False), (ELSEWHERE, True)])
def test_serving_beyond_this_machine_warns_that_there_is_no_sign_in(host, warns, monkeypatch, capsys):
    commands = []
    monkeypatch.setattr(
        "equity_core.cli.server._become", lambda command, environment: commands.append(command)
    )
    start_server(host, 8501, True, [], None, True)
    assert ("no sign-in" in capsys.readouterr().err) == warns
    assert {f"--server.address={host}", "--browser.gatherUsageStats=false"} < set(commands[0])


@pytest.mark.parametrize(
    ("host", "url"), [("127.0.0.1", "http://127.0.0.1:8600"), ("::1", "http://[::1]:8600")]
)
def test_it_says_where_the_dashboard_is(host, url, monkeypatch, capsys):
    monkeypatch.setattr("equity_core.cli.server._become", lambda command, environment: None)
    start_server(host, 8600, False, [], None, True)
    assert url in capsys.readouterr().err


def test_streamlit_run_alone_is_safe_too(request):
    config = tomllib.loads((request.config.rootpath / ".streamlit" / "config.toml").read_text("utf-8"))
    assert config["server"]["address"] == "127.0.0.1"
    assert config["server"]["maxUploadSize"] == MAX_UPLOAD_MB
    assert config["browser"]["gatherUsageStats"] is False
    assert config["client"]["showErrorDetails"] == "none"
    assert config["logger"]["hideWelcomeMessage"] is True
