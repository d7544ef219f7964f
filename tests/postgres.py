"""A real PostgreSQL on loopback, with a login that needs its password."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
import sqlalchemy

from tests.mlflow_server import free_port

PASSWORD = "s3cret-juice"


@contextmanager
def postgres_server():
    """Yield the URL of a database, without the password."""
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"), default=None)
    if not programs:
        pytest.skip("needs Debian's postgresql package")
    user, port = "postgres" if os.geteuid() == 0 else None, free_port()  # it refuses to be root
    with tempfile.TemporaryDirectory() as folder:

        def run(program, *arguments):
            command = [programs / program, "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)
        run(
            "initdb",
            "-U",
            "analyst",
            "-A",
            "scram-sha-256",
            "--pwfile=password",
            "-N",
            "-E",
            "UTF8",
        )
        run("pg_ctl", "start", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k {folder} -F")
        try:
            yield f"postgresql+psycopg://analyst@127.0.0.1:{port}/postgres"
        finally:
            run("pg_ctl", "stop", "-m", "immediate")


def store_tables(url, **tables):
    url = sqlalchemy.make_url(url)
    url = url.set(password=PASSWORD) if url.username else url
    engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)
    for name, rows in tables.items():
        rows.to_sql(name, engine, if_exists="replace", index=False)
