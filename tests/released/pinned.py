"""What each release wrote, from synthetic data: a folder for each, named for its commit.

A folder holds saved audits, the JSON that the release gave for them, and `interface.json`, which lists its
commands, flags, defaults and Python names, and from 145bd1a on its sheets and addresses. Never regenerate or
edit these files.
"""

import json
from pathlib import Path

import pytest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))  # not by date
FIRST_RELEASE = Path(__file__).parent / "c35acbc"
SAVED_AUDITS = [
    pytest.param(path, id=f"{release.name}-{path.stem}")
    for release in RELEASES
    for path in sorted(release.glob("*.audit"))
]


def read_json(path):
    return json.loads(path.read_bytes())


def listed(part):
    """Return each entry of one part of `interface.json`, in every release that has it, as test parameters."""
    return [
        pytest.param(release, name, entry, id=f"{release.name}-{name}")
        for release in RELEASES
        for name, entry in read_json(release / "interface.json").get(part, {}).items()
    ]


def lost(old, new, path="", *, within=0):
    """List where `new` lacks or alters something of `old`. It may hold more keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        pairs = [
            (old[key], new.get(key, ...), f"{path}.{key}{'' if key in new else ' absent'}") for key in old
        ]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        pairs = [(*pair, f"{path}[]") for pair in zip(old, new, strict=True)]
    else:
        close = isinstance(old, float) and isinstance(new, float) and abs(old - new) <= within
        return [] if close or old == new else [path]
    return [where for pair in pairs for where in lost(*pair, within=within)]


def without_sentences(document):
    """The summary may be reworded. Its verdict stays, and so does its having sentences."""
    if (summary := document.get("summary")) is None:
        return document
    return document | {"summary": summary | {"sentences": bool(summary["sentences"])}}
