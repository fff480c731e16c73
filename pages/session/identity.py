"""The name that the operator's proxy vouches for, and its place in a sign-off."""

import re

import streamlit as st

from equity_core.common.errors import AuditError
from equity_core.settings.deployment import Deployment

_STAMP = re.compile(r"\s*\(signed in as .*\)\s*$")


def signed_in_user() -> str | None:
    """Return the name in the proxy's header. Unless the operator has named one, no header is trusted."""
    if (header := Deployment.from_environment().user_header) is None:
        return None
    if not (name := st.context.headers.get(header, "").strip()):
        raise AuditError("You are not signed in. Open Equity Audit at the address that asks you to sign in.")
    try:
        return name.encode("latin-1").decode()  # proxies send UTF-8, and web servers read it as Latin-1
    except UnicodeError:
        return name


def stamped(sign_off: str, user: str | None) -> str:
    """Return a sign-off with the signed-in user's name after it, in place of any that it had."""
    typed = unstamped(sign_off)
    return f"{typed} (signed in as {user})" if user and typed.strip() else typed


def unstamped(sign_off: str) -> str:
    return _STAMP.sub("", sign_off)
