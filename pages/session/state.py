"""All that one browser tab holds: its table, its choices, its audit and the work under way."""

import gc
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from equity_core import audit
from equity_core.plan import Plan
from equity_core.progress import Progress, Resources
from equity_core.record import Record
from pages.forms.draft import Draft as Draft
from pages.session.jobs import QUEUE, Job


@dataclass
class Training:
    """What an audit was made from. Explanations need it, and a reopened audit has none."""

    plan: Plan
    fitted: dict[str, audit.FittedPair] = field(default_factory=dict)


class Session:
    def __init__(self) -> None:
        self.draft: Draft | None = None
        self.record: Record | None = None
        self.saved_record: Record | None = None
        self.training: Training | None = None
        self.job: Job | None = None
        self.replacing = False  # a new audit has begun, and has no result yet
        # Controls are keyed by these numbers, so that a new table or audit starts them afresh.
        self.draft_number = 0
        self.audit_number = 0
        self._lock = threading.RLock()

    @property
    def busy(self) -> bool:
        return self.job is not None and self.job.active

    @property
    def stale(self) -> bool:
        if self.record is None or self.draft is None or self.draft.table is None:
            return False
        made_from = self.record.overview
        return (self.draft.table.source.digest, self.draft.settings) != (
            made_from.source.digest,
            made_from.settings,
        )

    @property
    def unsaved(self) -> bool:
        return self.record is not None and self.record is not self.saved_record

    def take(self, draft: Draft) -> None:
        """The open audit stays until another is run, so a bad file loses nothing."""
        self.draft = draft
        self.draft_number += 1

    def reopen(self, record: Record) -> None:
        self.clear()
        self.record = self.saved_record = record

    def clear(self) -> None:
        with self._lock:
            self.cancel()
            self.draft = self.record = self.saved_record = self.training = None
            self.draft_number += 1
            self.audit_number += 1
        gc.collect()  # now, and not whenever Python next gets round to it

    def cancel(self) -> None:
        with self._lock:
            if self.job:
                self.job.cancel()
            self.job, self.replacing = None, False

    def change(self, edit: Callable[[Record], Record]) -> None:
        with self._lock:
            if self.record is not None:
                self.record = edit(self.record)

    def run(self, plan: Plan) -> None:
        training = Training(plan)

        def work(progress: Progress) -> None:
            for model, fitted in audit.audit_models(plan, progress, Resources()):
                with self._lock:
                    progress.checkpoint()  # a cancelled job must not write into a cleared visit
                    if self.training is not training:
                        self._begin_audit(training)
                    if fitted:
                        training.fitted[model.model] = fitted
                    self.record = self.record and self.record.with_model(model)

        with self._lock:
            self.cancel()
            self.job, self.replacing = QUEUE.submit(work), True

    def explain(self, name: str) -> None:
        record, training = self.record, self.training
        if record is None or training is None:
            return

        def work(progress: Progress) -> None:
            done = audit.explain(record, name, training.plan, training.fitted[name], progress)

            def add_to(latest: Record) -> Record:
                progress.checkpoint()
                explained = replace(latest.model(name), explanation=done.model(name).explanation)
                return replace(latest.with_model(explained), proxies=done.proxies)

            self.change(add_to)

        self.job, self.replacing = QUEUE.submit(work), False

    def _begin_audit(self, training: Training) -> None:
        fresh = audit.empty_record(training.plan)
        if self.record and self.record.overview.source.digest == fresh.overview.source.digest:
            # The reviewer's words carry over to a new run on the same table. A decision must be made again.
            fresh = replace(fresh, review=replace(self.record.review, decision="", sign_off=""))
        self.record, self.training, self.replacing = fresh, training, False
        self.audit_number += 1
