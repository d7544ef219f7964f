"""Where MLflow keeps runs, and where their artifacts go."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit
from urllib.request import url2pathname

_ARTIFACTS = "mlartifacts"
_IN_A_WORKSPACE = f"file:%/{_ARTIFACTS}/%"  # an SQL pattern


@dataclass(frozen=True)
class TrackingStore:
    """MLFLOW_TRACKING_URI, or else mlflow.db in `workspace`.

    `shared_artifacts` is the user's own choice of a folder or URI for artifacts.
    """

    workspace: Path
    shared_artifacts: str | None = None

    @classmethod
    def here(cls, shared_artifacts: str | None = None) -> "TrackingStore":
        """A queued DVC experiment runs in a copy, but belongs to the workspace that queued it."""
        return cls(Path(os.environ.get("DVC_ROOT", ".")).absolute(), shared_artifacts)

    @property
    def uri(self) -> str:
        """With no user or password if it is a server's: `login` has those."""
        if given := os.environ.get("MLFLOW_TRACKING_URI"):
            return _split_login(given)[0]
        return self.own_uri

    @property
    def own_uri(self) -> str:
        path = str(self.workspace / "mlflow.db")
        return "sqlite:///" + path.replace("%", quote("%")).replace("?", quote("?"))

    @property
    def login(self) -> dict[str, str]:
        """MLflow's variables for a login. It repeats a URI in its messages, but never these."""
        return _split_login(os.environ.get("MLFLOW_TRACKING_URI", ""))[1]

    @property
    def is_server(self) -> bool:
        return self.uri.startswith(("http:", "https:", "databricks"))

    @property
    def is_database(self) -> bool:
        return self.uri.startswith(("sqlite", "postgresql", "mysql", "mssql"))

    @property
    def sqlite_file(self) -> Path | None:
        if not self.uri.startswith("sqlite"):
            return None
        return Path(unquote(self.uri.partition(":///")[2].partition("?")[0])).absolute()

    @property
    def keeps_artifacts_private(self) -> bool:
        """Others can see the runs in a database server, but not the files on this machine."""
        return self.is_database and not self.sqlite_file and not self.shared_artifacts

    def artifact_location(self, experiment: str) -> str | None:
        """None leaves it to the server."""
        if self.is_server and not self.shared_artifacts:
            return None
        folder = re.sub(r"[^\w .-]|^\.", "_", experiment)
        return f"{self._artifact_root()}/{quote(folder)}"

    def _artifact_root(self) -> str:
        if not self.shared_artifacts:
            home = self.sqlite_file.parent if self.sqlite_file else self.workspace
            return (home / _ARTIFACTS).as_uri()
        if re.match(r"[\w+-]{2,}:/", self.shared_artifacts):
            return self.shared_artifacts.rstrip("/")
        return (self.workspace / Path(self.shared_artifacts).expanduser()).as_uri()

    def follow_moved_artifacts(self) -> None:
        """Point the runs of an SQLite file at the artifacts beside it, if they have moved along.

        MLflow stores absolute locations, and has no call that changes one.
        """
        if not self.sqlite_file or not self.sqlite_file.is_file():
            return
        root = (self.sqlite_file.parent / _ARTIFACTS).as_uri()
        runs = self._execute(
            "SELECT run_uuid, artifact_uri FROM runs WHERE artifact_uri LIKE :ours",
            {"ours": _IN_A_WORKSPACE},
        )
        moved = []
        for run, stored in runs:
            here = f"{root}/{stored.rpartition(f'/{_ARTIFACTS}/')[2]}"
            if here != stored and Path(url2pathname(urlsplit(here).path)).is_dir():
                moved.append({"run": run, "here": here})
        if moved:
            self._execute("UPDATE runs SET artifact_uri = :here WHERE run_uuid = :run", moved)

    def send_artifacts_here(self, experiment: str) -> None:
        """Have an experiment's next run keep its artifacts with us, not in the folder of whoever
        made it. A location that an administrator chose stays, unless `shared_artifacts` is set."""
        if self.is_database:
            self._execute(
                "UPDATE experiments SET artifact_location = :here "
                "WHERE name = :name AND artifact_location LIKE :replaced",
                {
                    "here": self.artifact_location(experiment),
                    "name": experiment,
                    "replaced": "%" if self.shared_artifacts else _IN_A_WORKSPACE,
                },
            )

    def _execute(self, statement: str, values: dict | list[dict]) -> list[tuple[str, ...]]:
        from sqlalchemy import NullPool, create_engine, text

        with create_engine(self.uri, poolclass=NullPool).begin() as database:
            result = database.execute(text(statement), values)
            return [tuple(row) for row in result] if result.returns_rows else []


def _split_login(uri: str) -> tuple[str, dict[str, str]]:
    # A password may hold "/" or "@" unescaped, but host:port/path@more is no login.
    found = re.fullmatch(r"(https?://)([^/:]*)(?::(?!\d+/)(.*))?@([^@]*)", uri)
    if not found:
        return uri, {}
    scheme, user, password, address = found.groups("")
    if not password:  # MLflow sends a name only with a password, so this stays in the URI
        return uri, {}
    login = {"MLFLOW_TRACKING_USERNAME": user, "MLFLOW_TRACKING_PASSWORD": password}
    return scheme + address, {name: unquote(value) for name, value in login.items()}
