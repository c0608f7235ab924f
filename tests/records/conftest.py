import pytest

from hydroswarm.errors import InputError
from hydroswarm.records.series import RecordEntry, read_record


@pytest.fixture
def read(tmp_path):
    """Save text or bytes, and read them as a record with these keys."""

    def read(content, quantity="volume", file="flows.csv", **keys):
        if content is not None:
            (tmp_path / file).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_record(RecordEntry(file=file, **keys), tmp_path, quantity)

    return read


@pytest.fixture
def refusal(read):
    """The message with which a record is refused."""

    def refusal(content, **keys):
        with pytest.raises(InputError) as caught:
            read(content, **keys)
        return str(caught.value)

    return refusal
