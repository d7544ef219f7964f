"""What in a workspace keeps DVC from working. Commands warn of it, and `init` mends it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import yaml

from priceplace.console import warn
from priceplace.pipeline.publish import replace_file

_TIMESTAMP = "tag:yaml.org,2002:timestamp"

_HIDING = r"(?m)^/data/\*/\*$"  # a line of .gitignore


@dataclass(frozen=True)
class Mend:
    file: Path
    harm: str
    mended_text: str


def warn_of_faults(folder: Path) -> None:
    for fault in _faults(folder):
        warn(f"{fault.file}: {fault.harm}. Run `priceplace init .` to mend it.")


def mend(folder: Path) -> None:
    for fault in _faults(folder):
        replace_file(fault.file, fault.mended_text)
        print(f"Mended {fault.file}, where {fault.harm}.")


def _faults(folder: Path) -> Iterator[Mend]:
    if "stage fingerprint" not in _text_of(folder / "dvc.yaml").replace('stage" ', "stage "):
        return  # not a workspace of ours
    text, count = re.subn(_HIDING, "/data/*/?*", _text_of(folder / ".gitignore"))
    if count:
        harm = "its line /data/*/* hides what you `dvc add`, so `dvc push` does not send it"
        yield Mend(folder / ".gitignore", harm, text)
    text = _text_of(folder / "params.yaml")
    if dates := _bare_dates(text):
        harm = f"DVC cannot read the date on line {dates[0].start_mark.line + 1} without quotes"
        for date in reversed(dates):
            text = f"{text[: date.start_mark.index]}'{date.value}'{text[date.end_mark.index :]}"
        yield Mend(folder / "params.yaml", harm, text)


def _text_of(path: Path) -> str:
    return path.read_text("utf-8", "surrogateescape") if path.is_file() else ""


def _bare_dates(text: str) -> list[yaml.ScalarToken]:
    try:
        plain = [t for t in yaml.scan(text) if isinstance(t, yaml.ScalarToken) and t.plain]
    except yaml.YAMLError:
        return []  # whoever reads the file says what is wrong with it
    resolver = yaml.SafeLoader("")
    return [
        token
        for token in plain
        if resolver.resolve(yaml.ScalarNode, token.value, (True, False)) == _TIMESTAMP
    ]
