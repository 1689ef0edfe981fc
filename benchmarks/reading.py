"""Time and memory of reading large files, each beside the library that usually reads it.

python benchmarks/reading.py
"""

import subprocess
import sys
import tempfile
from pathlib import Path

MAKE = """
import anndata, eqvar, numpy as np, pandas as pd, scipy.sparse
table = eqvar.simulate(20, 250_000, seed=0).data
table.to_csv("table.csv", index=False)
table.to_parquet("table.parquet")
rng = np.random.default_rng(0)
def cells():
    part = scipy.sparse.random_array((500, 20_000), density=0.05, format="csr", rng=rng)
    part.data = rng.poisson(part.indices / 4000) + 1
    return scipy.sparse.csr_matrix(part, dtype="f4")
matrix = scipy.sparse.vstack([cells() for _ in range(100)])
pd.set_option("future.infer_string", False)
anndata.AnnData(matrix).write_h5ad("cells.h5ad")
"""
CASES = {
    "CSV, 250,000 × 20": ("eqvar.read_table('table.csv')", "pandas.read_csv('table.csv')"),
    "Parquet, the same": (
        "eqvar.read_table('table.parquet')",
        "pandas.read_parquet('table.parquet')",
    ),
    "h5ad, 50,000 × 20,000, 5% filled, with a fit of 50 genes": (
        "eqvar.fit(eqvar.read_table('cells.h5ad', top_variance=50))",
        "import anndata; anndata.read_h5ad('cells.h5ad')",
    ),
}
REPORT = "use = resource.getrusage(0); print(use.ru_utime + use.ru_stime, use.ru_maxrss / 1000)"


def measured(code: str, folder: Path) -> list[float]:
    """CPU seconds and peak megabytes of a process of its own."""
    program = f"import eqvar, pandas, resource\n{code}\n{REPORT}"
    printed = subprocess.check_output([sys.executable, "-Wignore", "-c", program], cwd=folder)
    return list(map(float, printed.split()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        measured(MAKE, Path(name))
        for title, codes in CASES.items():
            (seconds, size), (other_seconds, other_size) = (measured(c, Path(name)) for c in codes)
            print(
                f"{title}: {seconds:.1f} s and {size:.0f} MB, which is "
                f"{seconds / other_seconds:.1f} and {size / other_size:.1f} times the library's"
            )
