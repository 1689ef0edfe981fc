"""Where the public data sets come from, and how they get here."""

import hashlib
import json
import math
import sys
import time
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from email.utils import parsedate_to_datetime
from pathlib import Path
from urllib.parse import urlsplit

from eqvar._study.files import atomic
from eqvar._support.errors import DataError

SOURCES = json.loads(Path(__file__).with_name("sources.json").read_text(encoding="utf-8"))
# A set that also runs with prior knowledge does so under a second name, from the same files.
WITH_KNOWLEDGE = {"light-tunnel": "light-tunnel-tiers"}
SOURCES |= {second: SOURCES[name] for name, second in WITH_KNOWLEDGE.items()}
# A network that also runs with some of its nodes hidden
HIDDEN_NODES = {"ecoli70-without-hubs": ("cspG", "sucA")}
SOURCES["ecoli70-without-hubs"] = SOURCES["ecoli70"]
EXPERIMENTS = ("sachs-experiments", "light-tunnel-experiments")  # the sets that have conditions
OF_LABELS = ("child", "insurance", "alarm")  # the networks whose variables are all labels
# The sets with cycles and with n = p, each with the published score of the challenge's winner
DREAM4 = {name: entry["genie3_area"] for name, entry in SOURCES.items() if "genie3_area" in entry}
_PASSING_FAULTS = (429, 500, 502, 503, 504)
_ATTEMPTS = 4
_SILENCE = 15  # seconds without a byte, after which a server counts as hanging
_USUAL_WAIT, _LONGEST_WAIT = 2, 20  # seconds between two attempts
_given_up: set[str] = set()  # hosts that hang or ask for a longer wait, as they would for each file


def source_paths(dataset: str, folder: str) -> list[Path]:
    return [Path(folder).expanduser() / source["file"] for source in SOURCES[dataset]["files"]]


def checksum(dataset: str) -> str:
    """A short one for all the set's files."""
    return "".join(source["sha256"][:8] for source in SOURCES[dataset]["files"])


def fetch(dataset: str, folder: str, offline: bool, mirror: str | None = None) -> bool:
    """Whether the set's files are in the folder, after downloading them if need be and allowed.

    Raises DataError for a wrong checksum, and for a folder that cannot be written to.
    """
    files = zip(SOURCES[dataset]["files"], source_paths(dataset, folder), strict=True)
    return all(_fetch_file(source, path, offline, mirror) for source, path in files)


def _fetch_file(source: dict[str, str], path: Path, offline: bool, mirror: str | None) -> bool:
    if path.exists():
        if (found := _sha256(path.read_bytes())) != source["sha256"]:
            raise DataError(
                f"{path} has the SHA-256 {found}, not {source['sha256']}. "
                f"Replace it with {source['url']}."
            )
        return True
    url = f"{mirror.rstrip('/')}/{path.name}" if mirror else source["url"]
    content = None if offline else _download(url, source["sha256"])
    if content is None:
        return False
    if _sha256(content) != source["sha256"]:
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
    """Sets from the same sources share a line."""
    names = defaultdict(list)
    for name in datasets:
        names["{study}. Downloaded from {downloaded_from}.".format_map(SOURCES[name])].append(name)
    return "\n".join(f"- {', '.join(own).capitalize()}: {credit}" for credit, own in names.items())


def how_to_get(kind: str, missing: list[str]) -> str:
    """Empty if nothing is missing. The kind is "microarray" or "known"."""
    if not missing:
        return ""
    lines = [f"- {s['file']}: {s['url']}" for name in missing for s in SOURCES[name]["files"]]
    return (
        f"Missing {kind} sets: {', '.join(missing)}. Run again with a network and without "
        f"offline, or put these files in {kind}_dir and run again:\n\n" + "\n".join(lines)
    )


def _download(url: str, sha256: str) -> bytes | None:
    """None if the file cannot be had. Its checksum is wrong only if it was so at the last attempt.

    If the server states no length, the checksum is the only sign that a transfer broke off.
    """
    host, content = urlsplit(url).netloc, None
    if host in _given_up:
        _say(f"Not downloading {url}, since {host} is unavailable.")
        return None
    for attempt in range(1, _ATTEMPTS + 1):
        _say(f"Downloading {url}")
        try:
            if _sha256(content := _get(url)) == sha256:
                break
        except _Fault as fault:
            _say(f"Could not download it: {fault}")
            if fault.wait is not None and fault.wait > _LONGEST_WAIT:
                _given_up.add(host)
            if fault.wait is None or host in _given_up or attempt == _ATTEMPTS:
                return None
            if fault.wait:
                _say(f"Waiting {fault.wait:.0f} s for {host}.")
                time.sleep(fault.wait)
    return content


class _Fault(Exception):
    """`wait` is the seconds until another attempt makes sense, or None if none does."""

    def __init__(self, cause: object, wait: float | None = None) -> None:
        super().__init__(cause)
        self.wait = wait


def _get(url: str) -> bytes:
    import requests  # slow to import, and seldom needed
    from urllib3.exceptions import ProtocolError, ReadTimeoutError

    try:
        response = requests.get(url, timeout=_SILENCE)
    except requests.RequestException as error:
        cause = next(iter(error.args), None)
        if isinstance(error, requests.Timeout) or isinstance(cause, ReadTimeoutError):
            raise _Fault(f"the server was silent for {_SILENCE} s.", math.inf) from error
        # A transfer that broke off is tried again. Without a network that would only be a wait.
        raise _Fault(error, 0 if isinstance(cause, ProtocolError) else None) from error
    if response.ok:
        return response.content
    answer = f"the server answers {response.status_code} {response.reason}"
    if response.status_code not in _PASSING_FAULTS:
        raise _Fault(f"{answer}.")
    if (wait := _seconds(response.headers.get("Retry-After", ""))) is None:
        raise _Fault(f"{answer}.", _USUAL_WAIT)
    raise _Fault(f"{answer}, and asks to wait {wait:,.0f} s.", wait)


def _seconds(retry_after: str) -> float | None:
    """The header holds seconds or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    with suppress(ValueError, OverflowError):
        return max(parsedate_to_datetime(retry_after).timestamp() - time.time(), 0)
    return None


def _say(text: str) -> None:
    print(text, file=sys.stderr)


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
