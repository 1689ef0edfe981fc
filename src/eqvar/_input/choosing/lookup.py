"""Find the columns that an option names."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

from eqvar._support.errors import DataError
from eqvar._support.names import normal
from eqvar._support.wording import listed


class Columns:
    """A table's names. Those of genes that were not loaded may be named too, to no effect."""

    def __init__(self, names: list[str], unloaded: Sequence[str] = ()) -> None:
        self.names, self.all = names, [*names, *unloaded]
        self._positions = defaultdict(list)
        for column, name in enumerate(self.all):
            self._positions[normal(name)].append(column)

    def find(self, wanted: Iterable[str], option: str) -> list[int]:
        """Each is a name, or else a pattern."""
        found = {key: self.matching(key) for key in map(normal, wanted)}
        if unknown := [key for key, columns in found.items() if not columns]:
            raise DataError(
                f"--{option} ({option.replace('-', '_')}=) names {listed(unknown)}, but the table "
                f"has {listed(self.all)}."
            )
        columns = (column for columns in found.values() for column in columns)
        return [column for column in dict.fromkeys(columns) if column < len(self.names)]

    def split_code(self, entry: str) -> tuple[list[int] | None, str]:
        """The columns and the code of NAME=CODE. A code for every column has None."""
        for place in [place for place, char in enumerate(entry) if char == "="][::-1]:
            if self.matching(normal(name := entry[:place].strip())) and name:
                return self.find([name], "na"), entry[place + 1 :].strip()
        return None, entry

    def matching(self, key: str) -> list[int]:
        """A name such as "a[1]" is no pattern."""
        if key in self._positions:
            return self._positions[key]
        return [column for column, name in enumerate(self.all) if fnmatchcase(normal(name), key)]
