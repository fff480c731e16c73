"""What each kind of database provides, and what they share: finding a table, and their refusals."""

import re
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Protocol

from equity_core.common.errors import AuditError, quoted_names, suggest_nearest
from equity_core.common.progress import Progress
from equity_core.reading.databases.addresses import hide_passwords
from equity_core.reading.formats.streams import Stream

_WATCH_SECONDS = 0.1
# Complaints that are usually about the query. A cast of a row's text can raise them too, and quote the row.
_ABOUT_THE_QUERY = re.compile(
    r"(?i)syntax|no such (table|column|function)|does not exist|ambiguous|permission (was )?denied"
    r"|invalid (object name|column name|identifier)|must appear in the group by|one statement"
)
_WORDS_OF_A_COMPLAINT = """
    a aggregate ambiguous an appear at be by can clause column denied does end error execute exist for
    function group identifier in incorrect input invalid is keyword must name near no not object of on one
    only operator or permission reference relation schema statement such syntax table the time type used view
    was you
"""


@dataclass(frozen=True)
class Relation:
    """A table or view, as the database's own catalog names it."""

    schema: str
    name: str
    needs_schema: bool = False
    is_offered: bool = True  # this user may read it, and it is not just one partition of a table

    @property
    def shown(self) -> str:
        return f"{self.schema}.{self.name}" if self.needs_schema else self.name

    @property
    def quoted(self) -> str:
        return ".".join('"' + part.replace('"', '""') + '"' for part in (self.schema, self.name))


class Session(Protocol):
    """A connection that is used for reading once."""

    format_name: str

    def relations(self) -> list[Relation]: ...

    def run(self, query: str) -> Stream: ...

    def cancel(self) -> None:
        """Stop the running query. It is called from another thread."""

    def close(self) -> None: ...


def find_relation(name: str, relations: Sequence[Relation]) -> Relation:
    """Look a name up in the catalog, so that what a user typed never becomes part of a query."""

    def spellings(relation: Relation) -> Iterable[str]:
        return relation.shown, f"{relation.schema}.{relation.name}", relation.quoted

    found = (
        [relation for relation in relations if name == relation.shown]
        or [relation for relation in relations if name in spellings(relation)]
        or [relation for relation in relations if name.casefold() in map(str.casefold, spellings(relation))]
        or [relation for relation in relations if name.casefold() == relation.name.casefold()]
    )
    if len(found) > 1:
        choices = quoted_names(relation.shown for relation in found)
        raise AuditError(f"“{name}” could be any of {choices}. Give its name in full.", setting="table")
    if not found:
        nearest = suggest_nearest(name, (relation.shown for relation in relations if relation.is_offered))
        raise AuditError(
            f"The database has no table or view named “{name}”.{nearest or ' Check its name and schema.'}",
            setting="table",
        )
    return found[0]


def query_failed(message: str, kind: str, query: str, address: str = "") -> AuditError:
    """Return the refusal for a query that the database did not finish. `kind` is its code for the error."""
    said = hide_passwords(message.strip().partition("\n")[0], address).rstrip(".")
    if re.search("(?i)read.?only|data-modifying", said):
        return AuditError(
            "The query would change the database, and the connection only reads.", setting="query"
        )
    if _ABOUT_THE_QUERY.search(said) and "invalid input" not in said:
        return AuditError(f"The database refused the query: {_in_known_words(said, query)}.", setting="query")
    return AuditError(
        f"The database did not finish the query ({kind}), so nothing was audited. Its message is left out, "
        "as it may quote a patient’s row. Check the connection, and run the query in a SQL client to see it."
    )


def _in_known_words(message: str, query: str) -> str:
    """Cut out everything from the first to the last word that is neither the query's nor a complaint's."""
    known = set(re.findall(r"\w+", f"{_WORDS_OF_A_COMPLAINT} {query}".casefold()))
    others = [word for word in re.finditer(r"\w+", message) if word[0].casefold() not in known]
    return f"{message[: others[0].start()]}…{message[others[-1].end() :]}" if others else message


@contextmanager
def stopped_if_cancelled(cancel: Callable[[], object], progress: Progress) -> Iterator[None]:
    """Call `cancel` if the user cancels during the block, or if the block fails."""
    finished = threading.Event()

    def watch() -> None:
        # A request that arrives between two statements stops neither, so it is repeated.
        while not finished.wait(_WATCH_SECONDS):
            if progress.cancelled.is_set():
                with suppress(Exception):  # the read stops at its next block in any case
                    cancel()

    watcher = threading.Thread(target=watch, name="query-watcher", daemon=True)
    watcher.start()
    try:
        yield
    except BaseException as error:
        with suppress(Exception):  # or the server would go on producing rows that no one reads
            cancel()
        if isinstance(error, AuditError):
            progress.checkpoint()  # the driver reports a cancelled query as a failed one
        raise
    finally:
        finished.set()
        watcher.join()
