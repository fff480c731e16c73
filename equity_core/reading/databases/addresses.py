"""Connection URLs, and how to show one without its password."""

import re
from urllib.parse import unquote

_URL = re.compile(r"(?i)\s*(?:[a-z][a-z0-9+.:-]+://|postgres(?:ql)?:/|sqlite:)")
_PASSWORD_KEY = r"\w*(?:password|pwd|secret|token)\s*="
# An unescaped & may be part of the password, so only a parameter that is known ends it.
_PASSWORD_PARAMETER = re.compile(
    rf"(?is){_PASSWORD_KEY}(.*?)(?:&(?=(?:host|port|user|dbname|service|options|ssl\w+|connect_timeout)=)|$)"
)
_PASSWORD_AFTER_USER = re.compile(r"(?s)(:/+[^:]*):(.*)@")


def is_connection_url(text: str) -> bool:
    """Tell the address of a database from the path of a file. Text that holds a password is an address."""
    return bool(_URL.match(text) or re.search(f"(?i){_PASSWORD_KEY}", text))


def without_password(address: str) -> str:
    """Return an address that is safe to show. Where it is malformed, more than the password may go."""
    if not is_connection_url(address):
        return address
    if address.startswith("sc://"):  # Spark Connect sends any option as a header, so any may be a secret
        address = address.partition(";")[0].rstrip("/")
    return _PASSWORD_AFTER_USER.sub(r"\1@", _PASSWORD_PARAMETER.sub("", address)).rstrip("?&; ")


def hide_passwords(text: str, address: str = "") -> str:
    """Mask the passwords that a query or a message spells out, and the one in this address."""
    after_user = _PASSWORD_AFTER_USER.search(_PASSWORD_PARAMETER.sub("", address))
    for password in filter(None, [*_PASSWORD_PARAMETER.findall(address), after_user and after_user[2]]):
        text = text.replace(password, "***").replace(unquote(password), "***")
    text = re.sub(rf"(?i)({_PASSWORD_KEY}\s*)(?:''.*?''|'[^']*'|\{{[^}}]*\}}|[^\s';]+)", r"\1***", text)
    return re.sub(r"(://[^\s:/']*):[^\s']*@", r"\1:***@", text)


def is_ambiguous(url: str) -> bool:
    """Detect an @ or / that was not escaped, which would make part of a password the name of a host."""
    before, at, _ = _PASSWORD_PARAMETER.sub("", url).partition("://")[2].rpartition("@")
    return bool(at and re.search("[@/]", before))
