"""Where the public data sets come from, and how they get here."""

import hashlib
import json
import sys
from collections.abc import Iterable
from pathlib import Path

from eqvar._core.errors import DataError
from eqvar._study.files import atomic

SOURCES = json.loads(Path(__file__).with_name("sources.json").read_text(encoding="utf-8"))
_PASSING_FAULTS = (429, 500, 502, 503, 504)


def source_path(dataset: str, folder: str) -> Path:
    return Path(folder).expanduser() / SOURCES[dataset]["file"]


def fetch(dataset: str, folder: str, offline: bool, mirror: str | None = None) -> bool:
    """Whether the set's file is in the folder, after downloading it if need be and allowed.

    Raises DataError for a wrong checksum, and for a folder that cannot be written to.
    """
    source, path = SOURCES[dataset], source_path(dataset, folder)
    if path.exists():
        if (found := hashlib.sha256(path.read_bytes()).hexdigest()) != source["sha256"]:
            raise DataError(
                f"{path} has the SHA-256 {found}, not {source['sha256']}. "
                f"Replace it with {source['url']}."
            )
        return True
    url = f"{mirror.rstrip('/')}/{path.name}" if mirror else source["url"]
    content = None if offline else _download(url)
    if content is None:
        return False
    if hashlib.sha256(content).hexdigest() != source["sha256"]:
        raise DataError(f"{path.name} from {url} has the wrong SHA-256, and was not kept.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic(path) as aside:
            aside.write_bytes(content)
    except OSError as error:
        raise DataError(
            f"Cannot write {path.name} to {path.parent}: {error.strerror}. Choose another folder."
        ) from error
    return True


def credits(datasets: Iterable[str]) -> str:
    return "\n".join(
        f"- {name.capitalize()}: {SOURCES[name]['study']}. "
        f"Downloaded from {SOURCES[name]['downloaded_from']}."
        for name in datasets
    )


def how_to_get(missing: list[str]) -> str:
    """Empty if nothing is missing."""
    if not missing:
        return ""
    lines = [f"- {SOURCES[name]['file']}: {SOURCES[name]['url']}" for name in missing]
    return (
        f"Missing microarray sets: {', '.join(missing)}. Run again with a network and without "
        "offline, or put these files in microarray_dir and run again:\n\n" + "\n".join(lines)
    )


def _download(url: str) -> bytes | None:
    import requests  # slow to import, and seldom needed
    from requests.adapters import HTTPAdapter, Retry

    print(f"Downloading {url}", file=sys.stderr)
    # A server that answers gets more chances. Without a network each would only be a wait.
    retry = Retry(total=4, connect=0, status_forcelist=_PASSING_FAULTS, backoff_factor=0.5)
    try:
        with requests.Session() as session:
            for scheme in ("http://", "https://"):
                session.mount(scheme, HTTPAdapter(max_retries=retry))
            response = session.get(url, timeout=15)
            response.raise_for_status()
    except requests.RequestException as error:
        print(f"Could not download it: {error}", file=sys.stderr)
        return None
    return response.content
