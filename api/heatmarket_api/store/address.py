"""Reading the database's address, so that no part of a password is taken for anything else."""

import re
from pathlib import Path

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from heatmarket.base.errors import Fault, InputError, quote
from heatmarket.base.extras import how_to_add

_EXAMPLES = "give sqlite:///FILE or postgresql://USER:PASSWORD@HOST/NAME"
_ESCAPES = "in a password or a name write @ as %40, / as %2F, ? as %3F, & as %26 and % as %25"


def sqlite_url(path: Path) -> str:
    return URL.create("sqlite", database=str(path)).render_as_string()


def parse_url(text: str) -> URL:
    """A refusal never quotes the text."""
    if not (scheme := re.match(r"(\w+)(\+\w+)?://", text)):
        raise address_refusal("is not a database address")
    if scheme[1] in ("postgres", "postgresql"):
        return _postgres_url(text[scheme.end() :])
    if scheme[1] != "sqlite":
        raise address_refusal(f"names the database {quote(scheme[1])}")
    url = _url_of(text)
    if url.database in (None, "", ":memory:"):
        raise address_refusal("names no file, so orders would be lost")
    if url.host or url.username or url.password:
        raise address_refusal("names a host or a user, which SQLite does not have")
    return url.set(drivername="sqlite", database=str(Path(url.database or "").absolute()))


def address_refusal(problem: str, remedy: str = _EXAMPLES) -> InputError:
    return InputError([Fault("HEATMARKET_DATABASE_URL", problem, remedy)])


def _postgres_url(text: str) -> URL:
    """SQLAlchemy ends a password at its first @, and would show the rest as the host."""
    known = _postgres_parameters()
    query_start = re.search(rf"\?(?=({'|'.join(known)})=)|\Z", text)
    assert query_start
    head, query = text[: query_start.start()], text[query_start.start() :]
    login, at, place = head.rpartition("@")
    # USER:A@B/C@D may be the database C@D on the host B, or the password A@B/C on the host D.
    if re.search("@.*/", login) and "/" not in place:
        raise address_refusal("can be read in two ways", _ESCAPES)
    user, colon, password = login.partition(":")
    login = user + colon + password.replace("@", "%40")
    url = _url_of(f"postgresql+psycopg://{login}{at}{place}{query.replace('@', '%40')}")
    if (colon and "/" in user) or ("password" in url.query and not known.issuperset(url.query)):
        raise address_refusal("has a part that PostgreSQL would not understand", _ESCAPES)
    return url


def _postgres_parameters() -> set[str]:
    try:
        import psycopg
    except ImportError:
        problem = "names PostgreSQL, whose driver is not installed"
        raise address_refusal(problem, how_to_add("postgres")) from None
    return {option.keyword.decode() for option in psycopg.pq.Conninfo.get_defaults()}


def _url_of(text: str) -> URL:
    try:
        return make_url(text)
    except (ArgumentError, ValueError):
        raise address_refusal("is not a database address") from None
