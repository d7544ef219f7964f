"""DVC reruns a stage only for what dvc.yaml lists, so that must be all that it reads."""

from pathlib import Path

from pydantic import BaseModel

from priceplace.configuration.validation import read_params, validate
from priceplace.pipeline.config import compose_values
from priceplace.pipeline.stages import RESULTS, stage
from priceplace.pipeline.store import Store
from tests.helpers import ROOT

STAGES = read_params(ROOT / "dvc.yaml")["stages"]
NO_EFFECT_ON_RESULTS = ("jobs", "dask")


class Watched:
    """Stands in for a section of the configuration, and notes the keys that are read."""

    def __init__(self, section, prefix, keys):
        self._section, self._prefix, self._keys = section, prefix, keys

    def __getattr__(self, name):
        attribute = getattr(type(self._section), name, None)
        if isinstance(attribute, property):
            return attribute.fget(self)
        if name == "get":
            return self._entry
        if callable(attribute):  # such as model_dump, which reads the whole section
            self._keys.add(self._prefix.rstrip("."))
            return getattr(self._section, name)
        value = getattr(self._section, name)
        if isinstance(value, BaseModel | dict):
            return Watched(value, f"{self._prefix}{name}.", self._keys)
        self._keys.add(self._prefix + name)
        return value

    def _entry(self, name):
        self._keys.add(self._prefix + name)
        return self._section.get(name)


class WatchedStore(Store):
    def __init__(self, root):
        super().__init__(root)
        self.__dict__["folders"] = set()

    def load(self, name, table):
        self.folders.add(f"data/stages/{name}")
        return super().load(name, table)

    def take(self, name, read):
        self.folders.add(f"data/stages/{name}")
        return super().take(name, read)


def test_params_and_deps_cover_what_a_stage_reads(shop):
    overrides = ["experiment=quick", "data=file", "data.path=orders.csv", "data.top=1", "jobs=1"]
    config = validate(compose_values(overrides))
    for name, declared in STAGES.items():
        if name in ("fingerprint", "track"):  # one always runs, the other after any result
            continue
        keys, store = set(), WatchedStore(Path("data/stages"))
        Path(name).mkdir()
        stage(name)(Watched(config, "", keys), store, *([Path(name)] if name in RESULTS else []))
        listed = tuple(f"{key}." for key in (*declared.get("params", []), *NO_EFFECT_ON_RESULTS))
        assert keys
        assert [key for key in sorted(keys) if not f"{key}.".startswith(listed)] == [], name
        assert store.folders <= set(declared["deps"]), name


def test_no_cost_or_capacity_refits_a_forest():
    for name in ("compare", "tune", "forecast"):
        assert "data/stages/network" not in STAGES[name]["deps"]
        costly = ("costs", "network", "study.capacity_days", "study.lost_sale_penalty")
        assert not [
            key for key in STAGES[name]["params"] if key.startswith(costly) or key == "study"
        ]


def test_no_stage_that_computes_depends_on_the_reports():
    for name in set(STAGES) - set(RESULTS):
        assert not [dep for dep in STAGES[name]["deps"] if "report" in dep], name
