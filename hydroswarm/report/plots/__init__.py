"""The figures of a report, each drawn to the bytes of a PNG file."""
