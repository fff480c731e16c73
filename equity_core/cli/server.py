"""Starting the dashboard, as a Streamlit process with settings that are safe for patient data."""

import ipaddress
import math
import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

from typer import Option

from equity_core.cli.options import SWITCH, Texts
from equity_core.cli.terminal import say_aside
from equity_core.common.errors import AuditError
from equity_core.settings.deployment import DEFAULT_IDLE_MINUTES, Deployment

LOCAL_NAMES = ("localhost", "127.0.0.1", "::1")
UPLOAD_SHARE = 0.25  # of the memory limit: an upload is in memory before the dashboard can refuse it

Host = Annotated[str, Option(metavar="H", help="The address to listen on.")]
Port = Annotated[int, Option(metavar="P", min=1, max=65_535, help="The port to listen on.")]
AllowRemote = Annotated[
    bool, Option("--allow-remote", metavar=SWITCH, help="Let other machines in. There is no sign-in.")
]
PublicName = Annotated[Texts, Option(metavar="NAME", help="A host name by which users reach it. Repeatable.")]
DataFolder = Annotated[
    Path | None, Option(metavar="DIR", help="Offer this folder's tables on the Data page.")
]
Database = Annotated[
    Texts, Option(metavar="NAME=URL", help="Offer this database's tables on the Data page. Repeatable.")
]
NoBrowser = Annotated[bool, Option("--no-browser", metavar=SWITCH, help="Do not open a browser.")]
IdleMinutes = Annotated[
    float | None,
    Option(
        metavar="N", help=f"Keep work this long after its tab has gone; {DEFAULT_IDLE_MINUTES:g} by default."
    ),
]
MemoryLimit = Annotated[
    float | None,
    Option(metavar="GB", help="Refuse work past this much memory; 3/4 of the machine's by default."),
]
UserHeader = Annotated[
    str | None, Option(metavar="NAME", help="Trust this header, which your proxy sets, for the user's name.")
]
AccessLog = Annotated[Path | None, Option(metavar="PATH", help="Log who opened, ran and downloaded what.")]


def serve(
    host: Host = "127.0.0.1",
    port: Port = 8501,
    allow_remote: AllowRemote = False,
    public_name: PublicName = None,
    data_folder: DataFolder = None,
    no_browser: NoBrowser = False,
    database: Database = None,
    idle_minutes: IdleMinutes = None,
    memory_limit: MemoryLimit = None,
    user_header: UserHeader = None,
    access_log: AccessLog = None,
) -> None:
    """Open the dashboard."""
    command = server_command(host, port, allow_remote, public_name or [], no_browser)
    deployment = Deployment.from_environment(
        idle_minutes=idle_minutes, memory_limit=memory_limit, user_header=user_header, access_log=access_log
    )
    variables = deployment.variables() | _source_variables(data_folder, database or [])
    deployment.append_to_access_log("")  # so that a log that cannot be written is found now
    if not _is_loopback(host) or public_name:
        say_aside(
            "Warning: Equity Audit has no sign-in and no encryption. Whoever reaches it can use it, and can "
            "open the tables that it offers. Put it behind a proxy that provides both."
        )
    say_aside(f"Starting Equity Audit at http://{_in_url(host)}:{port}. Press Ctrl-C to stop it.")
    _become([*command, *_limit_flags(deployment)], {**os.environ, **variables})


def server_command(
    host: str, port: int, allow_remote: bool, public_names: Sequence[str], no_browser: bool
) -> list[str]:
    """Return the command that starts Streamlit, and refuse an address that would expose it."""
    if not _is_loopback(host) and not allow_remote:
        raise AuditError(
            f"Serving on {host} lets other machines in, and there is no sign-in. Keep to 127.0.0.1 behind a "
            "proxy that signs users in, or allow it explicitly.",
            setting="allow_remote",
        )
    if ((address := _address(host)) is not None and address.is_unspecified) or not host:
        # On a wildcard address Streamlit asks an outside host for this machine's public address.
        raise AuditError("Give the one address to listen on, not a wildcard for all of them.", setting="host")
    public_hosts = [_host_of(name) for name in public_names]
    names = dict.fromkeys([*LOCAL_NAMES, host, *public_hosts])
    return [
        *(sys.executable, "-P", "-m", "streamlit", "run", str(_dashboard() / "app.py")),
        # Flags outrank the user's own Streamlit settings, so what protects the data is repeated here.
        f"--server.address={host}",
        f"--server.port={port}",
        *(f"--server.allowedHosts={name}" for name in names),
        *(f"--server.corsAllowedOrigins=https://{_in_url(name)}" for name in public_hosts),
        f"--server.headless={no_browser}",
        "--browser.gatherUsageStats=false",
        "--client.showErrorDetails=none",
    ]


def _host_of(public_name: str) -> str:
    """Return the host in a name that may have a scheme and a port. Streamlit compares hosts alone."""
    if _address(public_name):
        return public_name
    with suppress(ValueError):
        parts = urlsplit(public_name if "://" in public_name else f"//{public_name}")
        if parts.hostname and parts.port != 0 and parts.path in ("", "/"):
            return parts.hostname
    raise AuditError(
        f"“{public_name}” is not a host name. Give one such as audit.example.org or audit.example.org:8443.",
        setting="public_name",
    )


def _in_url(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def _limit_flags(deployment: Deployment) -> list[str]:
    from equity_core.reading.limits import MAX_UPLOAD_MB, MB  # here, so that --help need not load the readers

    return [
        f"--server.maxUploadSize={min(MAX_UPLOAD_MB, int(UPLOAD_SHARE * deployment.memory_bytes / MB))}",
        f"--server.disconnectedSessionTTL={math.ceil(60 * deployment.idle_minutes)}",
    ]


def _source_variables(folder: Path | None, databases: Sequence[str]) -> dict[str, str]:
    """Return the variables that name the offered tables. As flags, a URL's password would show in `ps`."""
    from equity_core.reading.connections import connection_variables
    from equity_core.reading.folder import FOLDER_VARIABLE

    if folder is not None and not folder.is_dir():
        raise AuditError(f"“{folder}” is not a folder. Check the path.", setting="data_folder")
    return connection_variables(databases) | ({FOLDER_VARIABLE: str(folder.resolve())} if folder else {})


def _become(command: list[str], environment: dict[str, str]) -> None:
    if os.name == "nt":  # there, exec would hand the prompt back while the server ran on
        sys.exit(subprocess.call(command, env=environment))
    os.execve(sys.executable, command, environment)


def _dashboard() -> Path:
    """Return the folder of app.py: beside the package in a checkout, and inside it in a wheel."""
    package = Path(__file__).resolve().parents[1]
    return package / "_dashboard" if (package / "_dashboard").is_dir() else package.parent


def _is_loopback(host: str) -> bool:
    address = _address(host)
    return host == "localhost" if address is None else address.is_loopback


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None
