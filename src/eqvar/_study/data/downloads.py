"""Where the public data sets come from, and how they get here."""

import json
import sys
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import urlsplit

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
_RETRIES = 2  # pooch waits a second before the first, and two before the second.
_SILENCE = 15  # seconds without a byte, after which a server counts as hanging
_given_up: set[str] = set()  # hosts that cannot be reached, as they could not for any other file


def source_paths(dataset: str, folder: str) -> list[Path]:
    return [Path(folder).expanduser() / source["file"] for source in SOURCES[dataset]["files"]]


def checksum(dataset: str) -> str:
    """Return a short checksum of all the set's files."""
    return "".join(source["sha256"][:8] for source in SOURCES[dataset]["files"])


def fetch(dataset: str, folder: str, offline: bool, mirror: str | None = None) -> bool:
    """Download the set's missing files if allowed, and return whether all are there.

    Raises DataError for a wrong checksum, and for a folder that cannot be written to.
    """
    files = zip(SOURCES[dataset]["files"], source_paths(dataset, folder), strict=True)
    return all(_fetch_file(source, path, offline, mirror) for source, path in files)


def _fetch_file(source: dict[str, str], path: Path, offline: bool, mirror: str | None) -> bool:
    import pooch  # slow to import

    if path.exists():  # pooch would replace a file that differs, which may be the user's own.
        if (found := pooch.file_hash(str(path))) != source["sha256"]:
            raise DataError(
                f"{path} has the SHA-256 {found}, not {source['sha256']}. "
                f"Replace it with {source['url']}."
            )
        return True
    url = f"{mirror.rstrip('/')}/{path.name}" if mirror else source["url"]
    return not offline and urlsplit(url).netloc not in _given_up and _download(url, source, path)


def _download(url: str, source: dict[str, str], path: Path) -> bool:
    """Return whether the file could be had. It gets its name only once its checksum is right."""
    import pooch
    import requests

    known = {"registry": {path.name: source["sha256"]}, "urls": {path.name: url}}
    store = pooch.create(path.parent, "", retry_if_failed=_RETRIES, **known)
    try:
        store.fetch(path.name, downloader=pooch.HTTPDownloader(timeout=_SILENCE))
    except requests.RequestException as error:
        print(f"Could not download {url}: {error}", file=sys.stderr)
        if isinstance(error, requests.ConnectionError | requests.Timeout):
            _given_up.add(urlsplit(url).netloc)
        return False
    except ValueError:
        raise DataError(
            f"{path.name} from {url} has the wrong SHA-256, so it is not kept."
        ) from None
    except OSError as error:
        raise DataError(
            f"Cannot write {path.name} to {path.parent}: {error.strerror}. Choose another folder."
        ) from error
    path.chmod(path.parent.stat().st_mode & 0o666)  # pooch leaves it to its owner alone.
    return True


def credits(datasets: Iterable[str]) -> str:
    """Return the sets' credits. Sets from the same sources share a line."""
    names = defaultdict(list)
    for name in datasets:
        names["{study}. Downloaded from {downloaded_from}.".format_map(SOURCES[name])].append(name)
    return "\n".join(f"- {', '.join(own).capitalize()}: {credit}" for credit, own in names.items())


def how_to_get(kind: str, missing: list[str]) -> str:
    """Return where to get the missing sets.

    Empty if nothing is missing. The kind is "microarray" or "known".
    """
    if not missing:
        return ""
    lines = [f"- {s['file']}: {s['url']}" for name in missing for s in SOURCES[name]["files"]]
    return (
        f"Missing {kind} sets: {', '.join(missing)}. Run again with a network and without "
        f"offline, or put these files in {kind}_dir and run again:\n\n" + "\n".join(lines)
    )
