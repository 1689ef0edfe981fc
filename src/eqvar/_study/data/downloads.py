"""Where the seven microarray sets come from."""

import hashlib
import json
from pathlib import Path

from eqvar._core.errors import DataError

SOURCES = json.loads(Path(__file__).with_name("sources.json").read_text(encoding="utf-8"))


def source_path(dataset: str, folder: str) -> Path:
    return Path(folder).expanduser() / SOURCES[dataset]["file"]


def verify(dataset: str, path: Path) -> None:
    with path.open("rb") as file:
        found = hashlib.file_digest(file, "sha256").hexdigest()
    if found != SOURCES[dataset]["sha256"]:
        raise DataError(
            f"{path} has the SHA-256 {found}, not {SOURCES[dataset]['sha256']}. "
            f"Replace it with {SOURCES[dataset]['url']}."
        )


def how_to_get(missing: list[str]) -> str:
    lines = [f"- {SOURCES[name]['file']}: {SOURCES[name]['url']}" for name in missing]
    return (
        f"Missing microarray sets: {', '.join(missing)}. Run again with a network and without "
        "offline, or put these files in microarray_dir and run again:\n\n" + "\n".join(lines)
    )
