"""Fetch the source lines that findings point at."""

from collections.abc import Iterable, Sequence

from compliance.inputs.ews.messages import packed_payload
from compliance.inputs.files import InputFile
from compliance.inputs.tabular.formats.detect import has_no_lines, is_binary, rows_as_text
from compliance.inputs.tabular.formats.encoding import decoded, with_line_feeds
from compliance.model.rows import INSIDE
from compliance.support.errors import InputError

_LONGEST = 4000


class SourceLines:
    """Files are read again on demand, so that a result need not hold them."""

    def __init__(self, files: Sequence[InputFile]) -> None:
        self.files = {file.name: file for file in files}

    def __call__(self, name: str, wanted: Iterable[int]) -> dict[int, str]:
        data = self._content(name)
        if has_no_lines(data):
            shown = rows_as_text(name, data, set(wanted))
            return {n: line[:_LONGEST] for n, line in shown.items()}
        lines = with_line_feeds(decoded(data).encode()).decode().split("\n")
        found = {n: lines[n - 1].rstrip() for n in wanted if 0 < n <= len(lines)}
        return {n: line[:_LONGEST] for n, line in found.items() if line}

    def _content(self, name: str) -> bytes:
        container, _, part = name.rpartition(INSIDE)
        try:
            if name in self.files:
                return self.files[name].read()
            if container in self.files:
                data = self.files[container].read()
                return data if is_binary(data) else packed_payload(data, part)
        except InputError:
            pass
        return b""
