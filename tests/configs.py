"""The plan of the paper's config, with changes."""

import copy

import yaml
from helpers import ROOT
from snakemake.utils import update_config

from eqvar._study.plan.cells import Plan
from eqvar._study.plan.config import validated


def load(path):
    return yaml.safe_load((ROOT / path).read_bytes())


PAPER, SCHEMA = load("config/config.yaml"), load("workflow/schemas/config.schema.yaml")


def plan(changes):
    config = copy.deepcopy(PAPER)
    update_config(config, yaml.safe_load(changes) if isinstance(changes, str) else changes)
    return Plan(validated(config, SCHEMA))
