"""What the user has said about a file."""

from typing import NamedTuple

from eqvar._input.choosing.rows import SampleChoice


class Options(NamedTuple):
    """Those of `eqvar.read_table`."""

    columns: list[str] | None
    exclude: list[str]
    transpose: bool | None
    top_variance: int | None
    drop_incomplete: bool
    sheet: str | int | None
    header: bool | None
    decimal: str | None
    encoding: str | None
    adjust: list[str]
    keep_incomplete: bool
    codes: list[str]  # for a missing value: CODE, or NAME=CODE
    log: bool
    delimiter: str | None
    choice: SampleChoice
    condition: str | None
    labels: list[str]
    numbers: list[str]
    log_columns: list[str]
    keep_labels: bool
    time: str | None
    subject: str | None
    cluster: str | None
    weights: str | None
    genes: frozenset[str] | None = None  # those that `top_variance` chose in several h5ad files

    @property
    def roles(self) -> dict[str, str | None]:
        """The columns that are no variables, and are read as those to adjust for are."""
        return {role: getattr(self, role) for role in ("time", "subject", "cluster", "weights")}
