"""A saved audit's keys follow from its fields' names, so a renamed field would lose what was saved under it.

After adding a field, or a migration, run `python -m tests.storage.test_stored_keys`.
"""

import json
from pathlib import Path

from equity_core.record import Record
from equity_core.storage.migrations import FORMAT
from tests.record_classes import parts_of

SNAPSHOT = Path(__file__).with_name("stored_keys.json")


def stored_keys():
    """Give each class's keys under the path where it is first met, since the class's name is not stored."""
    keys, seen, waiting = {}, {Record}, [("record", Record)]
    for path, kind in waiting:
        keys[path] = " ".join(sorted(parts_of(kind)))
        for key, held in parts_of(kind).items():
            waiting += [(f"{path}.{key}", part) for part in held - seen]
            seen |= held
    return {"format": FORMAT, **dict(sorted(keys.items()))}


def test_the_stored_keys_are_those_of_the_snapshot():
    assert stored_keys() == json.loads(SNAPSHOT.read_text("utf-8"))


if __name__ == "__main__":
    SNAPSHOT.write_text(json.dumps(stored_keys(), indent=2) + "\n", "utf-8")
