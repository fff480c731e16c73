"""All that one browser tab holds: its table, its choices, its audit and the work under way."""

import logging
import secrets
import threading
from collections.abc import Callable
from dataclasses import replace

from equity_core.analyses.explanations.measure import EXPLANATIONS
from equity_core.common import memory
from equity_core.common.errors import AuditError
from equity_core.common.progress import Progress, Resources
from equity_core.pipeline import audit
from equity_core.pipeline.fit import Training
from equity_core.pipeline.plan import Plan
from equity_core.reading import Upload
from equity_core.record import Record, Review
from equity_core.record.overview import Overview
from pages.session import access_log
from pages.session.draft import Draft
from pages.session.jobs import QUEUE, Job
from pages.session.outbox import Order, Outbox
from pages.session.samples import SAMPLES

JOB_BYTES = 200_000_000  # what must be free for training to begin; it is watched from then on


class Session:
    def __init__(self, user: str | None = None) -> None:
        self.user = user  # the name that the proxy gave, where the operator has turned that on
        self.key = secrets.token_urlsafe(32)  # which its tab holds, to find it again
        self.outbox = Outbox(user)
        self.draft: Draft | None = None
        self.candidate: Draft | None = None  # a table that replaces `draft` once it has been read
        self.tables_tried = 0
        self.record: Record | None = None
        self.earlier_review = Review()  # what had been written when the open audit replaced that run
        self.saved_record: Record | None = None
        self.training: Training | None = None
        self.may_export_rows = False  # whether the open audit's table is one that its user already holds
        self.job: Job | None = None
        self.replacing = False  # a new audit has begun, and has no result yet
        self.has_let_go = False  # of a table or an audit, which the page must now free
        # Controls are keyed by these numbers, so that a new table or audit starts them afresh.
        # They begin at random, since a tab can outlive its session and remembers its sliders by them.
        self.draft_number = self.audit_number = secrets.randbits(32)
        self._logged_table: str | None = None
        self._lock = threading.RLock()

    @property
    def has_work(self) -> bool:
        return self.draft is not None or self.record is not None

    @property
    def busy(self) -> bool:
        return self.job is not None and self.job.active

    @property
    def stale(self) -> bool:
        if self.record is None or self.draft is None or self.draft.table is None:
            return False
        overview = self.record.overview
        return self.draft_of(overview) is None or self.draft.settings != overview.settings

    @property
    def unsaved(self) -> bool:
        return self.record is not None and self.record is not self.saved_record

    def draft_of(self, overview: Overview) -> Draft | None:
        """Return the table that is being set up, if it is the one that this overview describes."""
        if self.draft is None or self.draft.table is None:
            return None
        # A plan's source also names the events, and for a table in Spark covers more than the first rows.
        plan, then = self.draft.latest_plan, overview.source
        now = plan.overview.source if plan else self.draft.table.source
        return self.draft if (now.digest, now.reading) == (then.digest, then.reading) else None

    def review_after(self, plan: Plan) -> Review:
        """Return the reviewer's words that a new run keeps: on the same table, all but the decision."""
        if self.record is None or self.record.overview.source.digest != plan.overview.source.digest:
            return Review()
        return replace(self.record.review, decision="", sign_off="")

    def consider(self, candidate: Draft | None) -> None:
        """Hold a new table while it is read, or let it go."""
        if candidate and isinstance(candidate.source, Upload):
            memory.require()  # it has already arrived, and is kept only if there is room for it
        self.has_let_go |= self.candidate is not None
        self.candidate = candidate
        self.tables_tried += 1

    def take(self, draft: Draft) -> None:
        """Begin setting up a table. The open audit stays until a new run."""
        self.has_let_go |= self.draft is not None or self.candidate not in (None, draft)
        self.draft, self.candidate = draft, None
        self.draft_number += 1

    def reopen(self, record: Record) -> None:
        memory.require()
        access_log.write(self.user, "reopened", table=record.overview.source.digest)
        self._close_audit()
        self.record = self.saved_record = record

    def clear(self, reason: str = "cleared") -> None:
        """Drop everything and free its memory now, even if the access log cannot be told."""
        if not (self.has_work or self.job or self.candidate):
            return
        self._close_audit()
        self.outbox.clear()
        memory.release_unused()
        try:
            access_log.write(self.user, reason)
        except AuditError:
            logging.getLogger(__name__).error("The access log cannot be written.")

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
        training, is_own = Training(plan), self.draft is not None and _is_users_own(self.draft)

        def work(progress: Progress) -> None:
            for model, fitted in audit.audit_models(plan, progress, Resources()):
                with self._lock:
                    progress.checkpoint()  # a cancelled job must not write into a cleared session
                    if self.training is not training:
                        self._begin_audit(training)
                        self.may_export_rows = is_own
                    if fitted:
                        training.fitted[model.model] = fitted
                    self.record = self.record and self.record.with_model(model)

        memory.require(JOB_BYTES)
        self._log_opened(plan.overview.source.digest)
        access_log.write(self.user, "ran", table=plan.overview.source.digest)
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
                explanation = done.model(name)[EXPLANATIONS]
                return latest.with_model(latest.model(name).holding(EXPLANATIONS, explanation))

            self.change(add_to)

        memory.require(JOB_BYTES)
        access_log.write(self.user, "explained", table=record.overview.source.digest, model=name)
        self.start(work)

    def start(self, work: Callable[[Progress], None]) -> None:
        """Begin long work that leaves the open audit in place."""
        with self._lock:
            self.cancel()  # or the job that it replaces would run on, out of reach of Cancel and Clear data
            self.job = QUEUE.submit(work)

    def log_open_table(self) -> None:
        """Log the table that is being set up, once. It has no fingerprint until it has been read."""
        if (draft := self.draft) and draft.table:
            offered = None if isinstance(draft.source, Upload) else draft.source.name
            self._log_opened(draft.table.source.digest, offered)

    def confirm_delivery(self, order: Order) -> None:
        """Close an order that the browser has answered. Only now does a saved audit count as saved."""
        self.outbox.remove(order)
        if order.counts_as_saved and order.content.exception() is None:
            with self._lock:
                self.saved_record = order.record if self.record else None

    def _log_opened(self, digest: str, name: str | None = None) -> None:
        if digest != self._logged_table:
            access_log.write(self.user, "opened", table=digest, name=name)
            self._logged_table = digest

    def _close_audit(self) -> None:
        with self._lock:
            self.cancel()
            self.has_let_go |= self.has_work
            self.consider(None)
            self.earlier_review = Review()
            self.draft = self.record = self.saved_record = self.training = self._logged_table = None
            self.draft_number += 1
            self.audit_number += 1

    def _begin_audit(self, training: Training) -> None:
        fresh = replace(audit.empty_record(training.plan), review=self.review_after(training.plan))
        is_same_table = self.record and self.record.overview.source.digest == fresh.overview.source.digest
        self.earlier_review = self.record.review if self.record and is_same_table else Review()
        self.has_let_go |= self.record is not None
        self.record, self.saved_record, self.training, self.replacing = fresh, None, training, False
        self.audit_number += 1


def _is_users_own(draft: Draft) -> bool:
    """Tell uploads and samples from the server's tables, whose rows the operator has not handed out."""
    samples = [sample.draft() for sample in SAMPLES]
    shipped = [table for sample in samples for table in (sample.source, sample.events)]
    return all(isinstance(table, Upload | None) or table in shipped for table in (draft.source, draft.events))
