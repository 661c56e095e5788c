"""What the user has stated about their files: `--table` and `--heading`."""

from collections.abc import Sequence
from pathlib import Path

from compliance.inputs.tabular.ercot.catalogue import reports_that_are_read
from compliance.inputs.tabular.headers.layout import DAY, END, ENDING, FLAG, START, Layout
from compliance.inputs.tabular.headers.match import heading_key
from compliance.language.rulebook import Rulebook
from compliance.model.options import AnyPath, Options
from compliance.model.rows import INSIDE
from compliance.support.errors import ComplianceError
from compliance.support.text import fold, suggest

REMARK = "comment"  # a heading that is read as this is left out


def stated_tables(sheet: str, options: Options) -> list[str]:
    """The tables that `--table` gives for a file or sheet."""
    return [table for table, path in options.tables if _holds(path, sheet)]


def is_named_alone(sheet: str, options: Options) -> bool:
    """Whether `--table` names this very sheet, and not only its workbook or folder."""
    part = sheet.partition(INSIDE)[2]
    paths = (str(path) for _, path in options.tables)
    return any(path.partition(INSIDE)[2] == part and _holds(path, sheet) for path in paths)


def _holds(path: AnyPath, sheet: str) -> bool:
    """Whether a path names this file, or a folder, zip or workbook that it is in."""
    outer, _, inner = str(path).partition(INSIDE)
    file, _, part = sheet.partition(INSIDE)
    # A workbook's only sheet goes by the name of the file.
    within = not (inner and part) or part == inner or part.startswith((inner + INSIDE, inner + "/"))
    return within and Path(file).resolve().is_relative_to(Path(outer).resolve())


def layouts_named(names: Sequence[str], plain: Sequence[Layout], book: Rulebook) -> list[Layout]:
    """The plain layout of each of these tables, which a user named."""
    by_table = {layout.tables[0]: layout for layout in plain}
    for name in names:
        if book.meant(name, book.tables) not in by_table:
            known = [layout.kind for layout in plain]
            raise ComplianceError(f"No file can fill a table `{name}`. {suggest(name, known)}")
    return list(dict.fromkeys(by_table[book.meant(name, book.tables)] for name in names))


def stated_headings(options: Options, plain: Sequence[Layout]) -> dict[str, str]:
    """The folded name under which each of the user's folded headings is read, or "" for none."""
    if not options.headings:
        return {}
    columns = [DAY, ENDING, START, END, FLAG, REMARK]
    columns += [heading for layout in plain for heading in layout.headings]
    known = set(map(fold, columns))
    for theirs, ours in options.headings:
        if fold(ours) not in known and fold(ours) not in _report_headings():
            advice = suggest(ours, dict.fromkeys(columns))
            raise ComplianceError(f"--heading {theirs}={ours}: no table has that column. {advice}")
    return {
        heading_key(theirs): "" if ours == REMARK else fold(ours)
        for theirs, ours in options.headings
    }


def _report_headings() -> set[str]:
    return {fold(heading) for _, layout in reports_that_are_read() for heading in layout.headings}
