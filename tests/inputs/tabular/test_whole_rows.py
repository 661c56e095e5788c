"""Short and long text are scanned in different ways. Both agree with a reading cell by cell."""

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from compliance.inputs.tabular.formats import whole_rows

CELLS = st.sampled_from(["", "7", "a b", '""', '"é"', '"a ""b"""', f'"{"x" * 70}"', "y" * 61])
SLIPS = st.sampled_from(["", ",", '"', "\n", "\r", " ", '","', '"\n"', ', "', "\n\n"])


@st.composite
def tables(draw):
    lines = draw(st.lists(st.lists(CELLS, min_size=3, max_size=3), min_size=1, max_size=6))
    text = "\n".join(map(",".join, lines)) + draw(st.sampled_from(["", "\n", "\r\n \n"]))
    at = draw(st.integers(0, len(text)))
    return text[:at] + draw(SLIPS) + text[at + draw(st.integers(0, 1)) :]


def by_cell(text):
    lines = text.split("\n")
    while lines and not lines[-1].strip():
        lines.pop()
    rows = [line.split(",") for line in lines]
    cells_are_whole = all(cell.count('"') % 2 == 0 for row in rows for cell in row)
    if rows and cells_are_whole and ', "' not in text and {len(row) for row in rows} == {3}:
        return len(rows)
    return None


@pytest.mark.parametrize("long_bytes", [0, whole_rows.LONG_BYTES])
@given(tables())
@example('"a","b","c"\n1,2,3\n')
@example("a,b\nc,d,e,f\n")  # as many delimiters as two whole rows have
@example('a,"b,c"\n')
@example('a,b,"c\n",d,e\n')
@example('a,b,"c')
@example('a,b, "c"')
@example("a,b,c\n\na,b,c")
@example("a,b,c\nd")
@example("x" * 62 + ",,")  # it ends where a word of 64 bits does
@example(",,")
def test_rows_are_counted_only_if_each_line_is_one(long_bytes, text):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(whole_rows, "LONG_BYTES", long_bytes)
        assert whole_rows.count_whole_rows(text.encode(), b",", 3) == by_cell(text)
