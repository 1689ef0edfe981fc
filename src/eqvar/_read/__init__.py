"""Users' files → a DataFrame with the right dtypes.

`files` tells the format and keeps to the limits. Text and workbooks become rows of `cells`, in
which `header` finds the table and of which `body` makes columns. Other formats have typed columns,
and are read by `frames`, `rds` and `h5ad`. `loading` stacks the files with their samples in rows,
and `choosing` applies the user's options.

Knowledge, targets and graphs are small `lists` of names, or have a syntax of their own.
"""

from pathlib import Path

EXAMPLE = Path(__file__).with_name("example.csv")
