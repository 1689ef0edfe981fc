"""Keep Snakemake's terminal output to the plan, each tenth of the progress, and what goes wrong.

Its own `--quiet rules` would hide failed jobs as well. Its log file keeps every line.
"""

import logging

_CHATTER = ("Select jobs to execute", "has been submitted with SLURM jobid", "Waiting at most")
_ROUTINE = {"job_info", "job_started", "job_finished"}


def make_terse(logger: logging.Logger) -> None:
    for handler in logger.handlers:
        if not isinstance(handler, logging.FileHandler):
            handler.addFilter(_matters)


def _matters(record: logging.LogRecord) -> bool:
    fields = vars(record)
    event = getattr(fields.get("event"), "value", None)
    if event == "progress":
        return 10 * fields["done"] // fields["total"] > 10 * (fields["done"] - 1) // fields["total"]
    return event not in _ROUTINE and not any(words in str(record.msg) for words in _CHATTER)
