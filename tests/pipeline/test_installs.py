"""The package as users get it: installed, and run outside the checkout."""

import os
import shutil
import site
import subprocess
import sys
import tomllib
from itertools import chain
from pathlib import Path

from packaging.requirements import Requirement

from tests.helpers import ROOT, content, small_market

QUICK = "experiment=quick data.top=1 jobs=1 tracking.enabled=false"


class Install:
    """A virtual environment with priceplace alone. It borrows the dependencies from ours."""

    def __init__(self, folder, how):
        self.folder, self.environment = folder / "mon café", folder / "env"
        self.folder.mkdir()
        source = folder / "source"
        for name in ("src", "conf", "sweeps"):
            shutil.copytree(
                ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__")
            )
        for name in ("pyproject.toml", "README.md", "LICENSE", "dvc.yaml"):
            shutil.copy(ROOT / name, source)
        uv = f"'{sys.executable}' -m uv --quiet"
        self.run(f"{uv} venv --python '{sys.executable}' '{self.environment}'")
        if how == "wheel":
            self.run(f"{uv} build --wheel --out-dir .. '{source}'")
            (package,) = folder.glob("*.whl")
        else:
            self.run(
                (
                    "git init -q && git add . && git -c user.name=t -c "
                    "user.email=t@example.org commit -qm t"
                ),
                source,
            )
            package = f"git+{source.as_uri()}"
        self.run(f"{uv} pip install --no-deps --python '{self.environment}' '{package}'")
        (self.packages,) = self.environment.glob("lib/*/site-packages")
        (self.packages / "borrowed.pth").write_text(site.getsitepackages()[0])

    def run(self, command, folder=None):
        path = os.pathsep.join(
            [str(self.environment / "bin"), str(Path(sys.executable).parent), os.environ["PATH"]]
        )
        environment = os.environ | {"PATH": path, "DVC_NO_ANALYTICS": "1", "PYTHONPATH": ""}
        done = subprocess.run(
            command,
            shell=True,
            cwd=folder or self.folder,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout


def test_an_install_from_git_has_its_configuration_and_templates(tmp_path):
    install = Install(tmp_path, "git")
    assert str(install.packages) in install.run(
        "python -c 'import priceplace; print(priceplace.__file__)'"
    )
    install.run(f"priceplace check {QUICK}")
    assert content(install.folder / "outputs/check/check.json")["products"] == 1
    templates = {file.name for file in (ROOT / "src/priceplace/reporting/templates").iterdir()}
    assert {file.name for file in install.packages.glob("priceplace/*/templates/*")} == templates


def test_a_wheel_plans_and_its_workspace_follows_its_files_and_the_installed_version(tmp_path):
    install = Install(tmp_path, "wheel")
    install.run(f"priceplace plan {QUICK}")
    assert content(install.folder / "outputs/plan/summary.json")["expected_profit"] > 0
    orders, workspace = small_market(1).order_lines(), install.folder / "l'été 1"
    orders.to_csv(install.folder / "ventes été.csv", index=False)
    workspace.mkdir()
    (workspace / ".gitignore").write_text("/data/stages/\n/results/\n# mine")
    assert "Kept" in install.run(f'priceplace init "{workspace.name}" "ventes été.csv"')
    assert (workspace / ".gitignore").read_text().endswith("# mine")

    def stages(command):
        printed = install.run(command, workspace).splitlines()
        return [line.split("'")[1] for line in printed if "Running stage" in line]

    assert "read" in stages("dvc repro read")
    assert content(workspace / "data/stages/dataset/check.json")["rows_read"] == len(orders)
    template = install.packages / "priceplace/reporting/templates/plan.html"
    text, reports = template.read_text(), content(workspace / "data/stages/reports.json")
    template.unlink()  # it may be a hard link into the installer's cache
    template.write_text(text.replace("<h2", "<h2 lang=en"))
    assert stages("dvc repro read") == ["fingerprint"]
    assert content(workspace / "data/stages/reports.json") != reports
    orders[:-1].to_csv(install.folder / "ventes été.csv", index=False)
    assert stages("dvc repro read") == ["fingerprint", "read"]
    version = install.packages / "priceplace/__init__.py"
    text = version.read_text().replace('__version__ = "', '__version__ = "9')
    version.unlink()
    version.write_text(text)
    assert stages("dvc repro read") == ["fingerprint", "read"]


def test_the_lock_is_within_the_package_s_bounds_for_every_python():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = chain(project["dependencies"], *project["optional-dependencies"].values())
    bounds = {own.name: own.specifier for own in map(Requirement, declared)}
    for pin in map(Requirement, (ROOT / "requirements.lock").read_text().splitlines()):
        (exactly,) = pin.specifier
        assert pin.name not in bounds or exactly.version in bounds[pin.name], pin
