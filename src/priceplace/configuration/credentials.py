"""Keep passwords and tokens out of what is printed or stored."""

import os
import re
from urllib.parse import quote, quote_plus, unquote

HIDDEN = "***"
_USER_INFO = re.compile(r"(\w:/+)[^\s/@'\"]*(:[^\s'\"]*|[^\s/'\"]*)@")  # a path has one slash
_SECRET_WORDS = r"password|passwd|pwd|secret|token|signature|sig|(?:api|access)_?key"
_QUERY_SECRET = re.compile(rf"([?&;][\w-]*(?:{_SECRET_WORDS})=)([^\s&;'\"]+)", re.IGNORECASE)
_SECRET_KEY = re.compile(rf"(?:{_SECRET_WORDS})=", re.IGNORECASE)
_SECRET_VARIABLE = re.compile(r"(MLFLOW|DATABRICKS|AWS|AZURE)_\w*(PASSWORD|TOKEN|SECRET|_KEY)\w*")


def without_credentials(text: str) -> str:
    """Hide the user, password and secret query values of every address in `text`."""
    if ":/" not in text:
        return text
    return _QUERY_SECRET.sub(rf"\1{HIDDEN}", _USER_INFO.sub(rf"\1{HIDDEN}@", text))


def without_password(database: str) -> str:
    """An SQLAlchemy URL that still serves, once the password is given in another way."""
    from sqlalchemy import URL, make_url  # slow, and seldom needed

    url = make_url(database)
    query = {key: own for key, own in url.query.items() if not _SECRET_KEY.search(f"{key}={own}")}
    if url.password is None and query == url.query:
        return database
    return str(
        URL.create(url.drivername, url.username, None, url.host, url.port, url.database, query)
    )


def without_known_secrets(text: str) -> str:
    """Also hide the environment's secrets where a library has quoted them outside an address."""
    secrets = [value for name, value in os.environ.items() if _SECRET_VARIABLE.fullmatch(name)]
    address = os.environ.get("MLFLOW_TRACKING_URI", "")
    secrets += re.findall(r"://[^:/@]*:(.+)@", address)
    secrets += [value for _, value in _QUERY_SECRET.findall(address)]
    spellings = {
        spelling
        for secret in filter(None, secrets)
        for spelling in (secret, unquote(secret), quote(secret, safe=""), quote_plus(secret))
    }
    for spelling in sorted(spellings, key=len, reverse=True):
        text = text.replace(spelling, HIDDEN)
    return without_credentials(text)
