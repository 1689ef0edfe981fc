"""What a run says on the terminal. Nothing else depends on it."""

import csv
import logging
from collections import Counter
from pathlib import Path

_CHATTER = ("Select jobs to execute", "has been submitted with SLURM jobid", "Waiting at most")
_ROUTINE = {"job_info", "job_started", "job_finished"}


def make_terse(logger: logging.Logger) -> None:
    """Keep the terminal to the plan, each tenth of the progress, and what goes wrong.

    Snakemake's own `--quiet rules` would hide failed jobs as well. Its log file and logger plugins
    still get every line.
    """
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler":
            handler.addFilter(_matters)


def closing_message(results: Path) -> str:
    message = f"The results are in {results.absolute()}"
    comparison = results / "comparison.csv"
    if not comparison.exists():
        return message
    with comparison.open(encoding="utf-8") as file:
        verdicts = Counter(row["verdict"] for row in csv.DictReader(file))
    counts = f"{verdicts['agrees']} agree, {verdicts['differs']} differ"
    if verdicts["not run"]:
        counts += f", {verdicts['not run']} not run"
    return f"Published numbers in comparison.csv: {counts}.\n{message}"


def _matters(record: logging.LogRecord) -> bool:
    fields = vars(record)
    event = getattr(fields.get("event"), "value", None)
    if event == "progress":
        return 10 * fields["done"] // fields["total"] > 10 * (fields["done"] - 1) // fields["total"]
    return event not in _ROUTINE and not any(words in str(record.msg) for words in _CHATTER)
