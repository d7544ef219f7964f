"""A table from a database: the result of the query in a .sql file."""

import os
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from priceplace.errors import InputError
from priceplace.sales.size_limits import ROWS, require

PASSWORD = "PRICEPLACE_DATABASE_PASSWORD"
_CHUNK_ROWS = 100_000


def is_query(file: Path) -> bool:
    return file.suffix.lower() == ".sql"


def read_query(file: Path, database: str | None) -> pd.DataFrame:
    return pd.concat(_chunks(file, database), ignore_index=True)


def result_digest(file: Path, database: str | None) -> str:
    """The same for any order of the rows."""
    total, headers = 0, ""
    for chunk in _chunks(file, database):
        total += int(pd.util.hash_pandas_object(chunk.astype(str), index=False).to_numpy().sum())
        headers = ",".join(chunk.columns)
    return f"{total % 2**64:016x} {headers}"


def _chunks(file: Path, database: str | None) -> Iterator[pd.DataFrame]:
    """Nothing is committed. Values stay as the driver gives them, so no code becomes a float."""
    import sqlalchemy  # slow, and seldom needed

    if not database:
        raise InputError(f"{file} is a query. Set data.database to its database's SQLAlchemy URL.")
    query, url, rows = file.read_text("utf-8-sig", "replace"), sqlalchemy.make_url(database), 0
    if url.get_backend_name() == "sqlite":
        if not Path(url.database or "").is_file():
            raise InputError(f"data.database: no such file as {url.database}. Check the path.")
    elif not url.password and os.environ.get(PASSWORD):
        url = url.set(password=os.environ[PASSWORD])
    try:
        with sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool).connect() as connection:
            options = {"stream_results": True, "no_parameters": True}
            result = connection.exec_driver_sql(query, execution_options=options)
            headers = list(result.keys())
            for part in result.partitions(_CHUNK_ROWS):
                require(rows := rows + len(part), ROWS, f"{file}: its number of rows")
                yield pd.DataFrame(
                    list(map(tuple, part)), columns=headers, dtype=object
                ).convert_dtypes()
            if not rows:
                yield pd.DataFrame(columns=headers)
    except ImportError as error:
        raise InputError(
            f"data.database needs a driver: {error}. Install it; priceplace's `postgres` extra has "
            "that for PostgreSQL."
        ) from None
    except sqlalchemy.exc.SQLAlchemyError as error:
        reason = " ".join(str(getattr(error, "orig", error)).split())
        reason = reason.replace(url.password, "***") if url.password else reason
        raise InputError(
            f"{file}: the database said: {reason[:300]} Check the query and data.database. A "
            f"password may go in the variable {PASSWORD}."
        ) from None
