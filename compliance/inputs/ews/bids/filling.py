"""Fill the tables of bids from submissions, a batch at a time."""

from collections.abc import Iterable, Iterator

from compliance.inputs.ews.bids.batch import Batch
from compliance.inputs.ews.bids.tables import tables_of
from compliance.inputs.ews.bids.unusable import unusable_cells, unusable_findings
from compliance.inputs.ews.submission import Submission
from compliance.inputs.loaded import Loaded
from compliance.language.rulebook import Rulebook
from compliance.model import rows
from compliance.support.threads import in_threads

_BATCH_ELEMENTS = 480_000


def fill_tables(sent: Iterable[Submission], book: Rulebook, qse: str, workers: int) -> list[Loaded]:
    """`qse` is the submitter of the BidSets that came without a message.

    Each batch is started as soon as `sent` has given it.
    """

    def read(some: list[Submission]) -> Loaded:
        batch, own = Batch(some, qse), Loaded(book)
        frames = (own.add(table, frame, keyed=False) for table, frame in tables_of(batch))
        if cells := [each for frame in frames for each in unusable_cells(frame)]:
            found = unusable_findings(batch, cells)
            own.note(found)
            batch.reject(found[rows.BID])
        own.add("sent_bids", batch.sent, keyed=False)
        return own

    return list(in_threads(read, _in_batches(sent), workers))


def _in_batches(sent: Iterable[Submission]) -> Iterator[list[Submission]]:
    """Large enough to share a batch's fixed cost, and small enough to keep every core busy."""
    batch, elements = [], 0
    for submission in sent:
        batch.append(submission)
        elements += submission.elements.size
        if elements >= _BATCH_ELEMENTS:
            yield batch
            batch, elements = [], 0
    if batch:
        yield batch
