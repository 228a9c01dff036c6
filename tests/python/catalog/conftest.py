import pytest


@pytest.fixture
def holds():
    """Looks up `holds` in the one record whose name contains some words."""

    def look_up(records, words):
        (record,) = (one for one in records if words in one.name)
        return record.holds

    return look_up
