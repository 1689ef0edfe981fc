"""Find the columns or the samples that an option names."""

from collections import defaultdict
from collections.abc import Iterable
from fnmatch import fnmatchcase

from eqvar._support.errors import DataError
from eqvar._support.names import normal
from eqvar._support.wording import listed


class Names:
    def __init__(self, names: Iterable[str]) -> None:
        self.names, self._places = list(names), defaultdict(list)
        for place, name in enumerate(self.names):
            self._places[normal(name)].append(place)

    def find(self, wanted: Iterable[str], option: str) -> list[int]:
        """Return the places of each name or pattern. Raise DataError if one has none."""
        found = {key: self.matching(key) for key in wanted}
        if unknown := [key for key, places in found.items() if not places]:
            is_list = all(self.matching(part) for part in unknown[0].split(","))
            raise DataError(
                f"--{option.replace('_', '-')} ({option}=) names {listed(unknown)}, but the table "
                f"has {listed(self.names)}."
                + " It takes one column, so join those into one, as in 2024-01."
                * is_list
            )
        return list(dict.fromkeys(place for places in found.values() for place in places))

    def matching(self, key: str) -> list[int]:
        """Return the places of a name, or else of a pattern. So "a[1]" may be a name."""
        if (key := normal(key)) in self._places:
            return self._places[key]
        return [place for place, name in enumerate(self.names) if fnmatchcase(normal(name), key)]

    def split_code(self, entry: str) -> tuple[list[int] | None, str]:
        """Return the columns and the code of NAME=CODE. A code for every column has None."""
        for place in [place for place, char in enumerate(entry) if char == "="][::-1]:
            if (name := entry[:place].strip()) and (found := self.matching(name)):
                return found, entry[place + 1 :].strip()
        return None, entry
