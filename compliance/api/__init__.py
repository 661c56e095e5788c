"""The jobs of the Python API, one to a module. `compliance` exports them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

from compliance.inputs.memory import in_memory, is_frame
from compliance.model.options import AnyPath, Options
from compliance.support.errors import ComplianceError

Data = Mapping[str, Any]  # frames under their tables' names, and bytes under file names
Paths = AnyPath | Data | Iterable[AnyPath | Data]


def path_list(paths: Paths) -> list[AnyPath]:
    """Each path, and each piece of data in memory as something that can stand for a path."""
    single = isinstance(paths, str | PathLike | Mapping | bytes | bytearray) or is_frame(paths)
    given: Iterable[object] = paths if isinstance(paths, Iterable) and not single else [paths]
    found: list[AnyPath] = []
    for each in given:
        if isinstance(each, Mapping):
            found += [in_memory(name, value) for name, value in each.items()]
        elif isinstance(each, str | PathLike):
            found.append(checked_path("paths", each))
        elif is_frame(each):
            raise ComplianceError('Give a frame under its table\'s name: {"as_offers": frame}.')
        elif isinstance(each, bytes | bytearray):
            raise ComplianceError('Give bytes under a file\'s name: {"offers.xml": data}.')
        else:
            raise ComplianceError(
                "paths must be a path, a mapping from names to data, or a list of those. "
                f"It holds a value of type {type(each).__name__}."
            )
    return found


def checked_path(name: str, value: object) -> AnyPath:
    if not isinstance(value, str | PathLike):
        raise ComplianceError(f"{name} must be a path. It is of type {type(value).__name__}.")
    if isinstance(value, str) and ("\n" in value or "\0" in value or value.lstrip()[:1] == "<"):
        advice = ' Give content as bytes under a name: {"offers.xml": data}.' * (name == "paths")
        raise ComplianceError(f"{name} must be a path, and {value[:40]!r} is not one.{advice}")
    return value


def checked_options(options: object, reference: Paths = ()) -> Options:
    """The options, or the default ones for None, with any further `reference` data."""
    if options is not None and not isinstance(options, Options):
        raise ComplianceError(
            'options must be an Options, such as compliance.Options(qse="QDEMO"). '
            f"It is of type {type(options).__name__}."
        )
    options, more = options or Options(), path_list(reference)
    return replace(options, reference=[*options.reference, *more]) if more else options
