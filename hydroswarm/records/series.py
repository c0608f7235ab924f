"""What the rest of the package needs to name a record and read it."""

from pathlib import Path

from hydroswarm.notices import notify
from hydroswarm.records.entry import Quantity, RecordEntry
from hydroswarm.records.months.result import MonthlySeries

__all__ = ["MonthlySeries", "Quantity", "RecordEntry", "read_record"]


def read_record(entry: RecordEntry, folder: Path, quantity: Quantity = "volume") -> MonthlySeries:
    """Read the complete months of a record, and log what the user should know about them."""
    from hydroswarm.records.reading import parse_record  # imports pandas

    record = parse_record(entry, folder, quantity)
    for notice in record.notices:
        notify(notice)
    return record.series
