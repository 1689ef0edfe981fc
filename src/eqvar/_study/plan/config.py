"""Check the workflow's config, and name the key that is wrong."""

import copy
import functools
import math
import operator
from collections.abc import Iterable
from typing import Any

import jsonschema
import yaml

Config = dict[str, Any]


class ConfigError(ValueError):
    def __init__(self, key: Iterable[Any], problem: str) -> None:
        super().__init__(f"Bad config at {'.'.join(map(str, key)) or 'the top level'}: {problem}")


def validated(config: Config, schema: Config, command_line: Config | None = None) -> Config:
    """Return the config, with entries set to null taken out and with the schema's types.

    `command_line` is the part of it that `--config` gave.
    """
    config = copy.deepcopy(config)
    standard = jsonschema.Draft202012Validator
    types = standard.TYPE_CHECKER.redefine_many(
        {  # The standard lets NaN pass every bound, and takes 5.0 for an integer.
            "number": lambda _, value: type(value) in (int, float) and math.isfinite(value),
            "integer": lambda _, value: type(value) is int,
        }
    )
    validator = jsonschema.validators.extend(standard, type_checker=types)(schema)
    # Snakemake leaves `--config offline=true` and all nested values text, and name=1 a number.
    for error in list(validator.iter_errors(config)):
        if error.validator in ("type", "enum") and error.path:
            *parents, key = error.path
            holder = functools.reduce(operator.getitem, parents, config)
            holder[key] = _retyped(error.instance, error.validator_value)
    if error := jsonschema.exceptions.best_match(validator.iter_errors(config)):
        raise ConfigError(error.absolute_path, error.message)
    _retype_options(config, command_line or {})
    _retype_options(config["extended"], (command_line or {}).get("extended", {}))
    return _without_nulls(config)


def _retype_options(section: Config, typed: Config) -> None:
    """Give the options from the command line their types.

    The schema does not know the options of an entered method, so YAML's rules decide.
    """
    for name, entry in typed.get("methods", {}).items():
        if isinstance(entry, dict):
            for key in entry.keys() - {"method", "function", "command", "requires", "depends"}:
                section["methods"][name][key] = _scalars(entry[key])


def _scalars(value: Any) -> Any:
    if isinstance(value, list):
        return [_scalars(item) for item in value]
    if isinstance(value, dict):
        return {key: _scalars(item) for key, item in value.items()}
    parsed = _retyped(value, None)
    return parsed if parsed is None or isinstance(parsed, int | float) else value


def _retyped(value: Any, kind: Any) -> Any:
    if kind == "string" and type(value) is int:
        return str(value)
    try:
        return yaml.safe_load(value) if isinstance(value, str) else value
    except yaml.YAMLError:
        return value


def _without_nulls(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {key: _without_nulls(item) for key, item in value.items() if item is not None}
