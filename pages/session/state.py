"""All that one browser tab holds: its table, its choices, its audit and the work under way."""

import logging
import secrets
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from equity_core.analyses.explanations.measure import EXPLANATIONS
from equity_core.analyses.since.measure import with_since
from equity_core.common import memory
from equity_core.common.errors import AuditError
from equity_core.common.progress import Progress, Resources
from equity_core.findings.board import Standing, standings
from equity_core.pipeline import audit
from equity_core.pipeline.fit import Training
from equity_core.pipeline.plan import Plan, replan
from equity_core.pipeline.reassess import reassess_models, settings_after, why_train_again, with_work_from
from equity_core.pipeline.rejudge import answerable_from_counts, rejudge
from equity_core.reading import Upload
from equity_core.record import Record, Review
from equity_core.record.overview import Overview
from equity_core.record.revisions import following, without_verdict
from equity_core.settings import SETTINGS
from equity_core.settings.declaration import Step
from equity_core.training.trainer import fits_in_memory
from pages.session import access_log
from pages.session.draft import Draft
from pages.session.jobs import QUEUE, Job, Priority
from pages.session.outbox import Order, Outbox
from pages.session.samples import SAMPLES

JOB_BYTES = 200_000_000  # what must be free for training to begin; it is watched from then on
SECONDS_FOR_AN_ANSWER = 5  # that a page waits for a what-if, before it shows the progress instead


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
        self.board: list[Standing] = []  # of several saved audits that were uploaded together
        self.training: Training | None = None
        # The last record of each model that a what-if has yet to reach. It holds any adopted thresholds.
        self._awaited: dict[str, Record] = {}
        self.may_export_rows = False  # whether the open audit's table is one that its user already holds
        self.job: Job | None = None
        self.replacing = False  # a new audit has begun, and has no result yet
        self._trains = False  # whether the last audit to be begun trains models
        self.has_let_go = False  # of a table or an audit, which the page must now free
        # Controls are keyed by these numbers, so that a new table or audit starts them afresh.
        # They begin at random, since a tab can outlive its session and remembers its sliders by them.
        self.draft_number = self.audit_number = secrets.randbits(32)
        self.models_number = self.audit_number  # stays while the audit has the same models
        self._logged_table: str | None = None
        self._lock = threading.RLock()

    @property
    def has_work(self) -> bool:
        return self.draft is not None or self.record is not None or bool(self.board)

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

    @property
    def can_change(self) -> set[str]:
        """The settings that a what-if may change now."""
        if self.training and self._can_reassess(self.training.plan):
            return {name for name, declared in SETTINGS.items() if declared.step >= Step.FLAG}
        return answerable_from_counts(self.record) if self.record and not self.busy else set()

    def needs_no_training(self, plan: Plan, *, finished_only: bool = False) -> bool:
        """Tell whether the open audit's fits can serve this plan."""
        training = self.training
        if training is None or training.plan.as_read is not plan.as_read:
            return False
        return why_train_again(training, plan, finished_only=finished_only) is None

    def _can_reassess(self, plan: Plan) -> bool:
        """Tell whether the fits can answer a what-if. Once training has stopped, the finished ones do."""
        return self.needs_no_training(plan, finished_only=not (self.busy and self._trains))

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
        if self.record is None:
            return Review()
        if self.record.overview.source.digest != plan.overview.source.digest:
            return Review(hide_up_to=self.record.review.hide_up_to)
        return without_verdict(self.record.review)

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

    def compare(self, records: list[Record]) -> None:
        """Hold one table of several saved audits. The open table and audit stay."""
        memory.require()
        for record in records:
            access_log.write(self.user, "reopened", table=record.overview.source.digest)
        self.board = standings(records)
        self.consider(None)

    def close_board(self) -> None:
        self.has_let_go |= bool(self.board)
        self.board = []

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
        """Begin auditing a plan, from the open audit's fits where they can serve it."""
        reused = self.training if self.needs_no_training(plan) else None
        self._run(plan, reused, self.draft is not None and _is_users_own(self.draft))

    def what_if(self, changes: Mapping[str, Any], first: str) -> None:
        """Ask the open audit another question, and wait for one model's answer. The others follow."""
        if (record := self.record) is None:
            return
        settings = settings_after(record.overview.settings, changes)
        draft, is_in_step = self.draft_of(record.overview), not self.stale
        if self.training and self._can_reassess(self.training.plan):
            plan = replan(self.training.plan, settings)
            reused = self.training if self._can_reassess(plan) else None
            self._run(plan, reused, self.may_export_rows, first).wait(SECONDS_FOR_AN_ANSWER)
        else:
            with self._lock:
                self._replace_record(rejudge(record, settings))
        if draft:
            draft.follow(settings, changes)
            draft.settings = settings if is_in_step else draft.settings

    def _run(
        self, plan: Plan, reused: Training | None, may_export_rows: bool, first: str = ""
    ) -> threading.Event:
        """Start the job. The event is set once the model named `first` is ready, or the job has ended."""
        training, is_ready = Training(plan), threading.Event()
        if reused:
            training.fitted |= {
                name: pair for name, pair in reused.fitted.items() if name in plan.overview.models
            }
        scores = len(plan.cohort.scores)
        trains = not reused and len(plan.overview.models) > scores
        last_of_first_findings = plan.overview.models[max(scores - 1, 0)]
        draft = self.draft_of(plan.overview)
        last_review = draft.earlier if draft else None

        def work(progress: Progress) -> None:
            if reused and (earlier := self.record):
                models = reassess_models(earlier, reused, plan, progress, first)
            else:  # a larger table's scores would take as much memory as its training
                models = audit.audit_models(plan, progress, Resources(), keep=fits_in_memory(plan.table))
            for model, fitted in models:
                with self._lock:
                    progress.stop_if_cancelled()  # or it would write into a cleared session
                    if self.training is not training:
                        self._begin_audit(training, has_same_fits=reused is not None)
                        self.may_export_rows = may_export_rows
                    if last := self._awaited.pop(model.model, None):
                        model = with_work_from(last, model, plan)
                    if fitted:
                        training.fitted[model.model] = fitted
                    self.record = self.record and with_since(self.record.with_model(model), last_review)
                    if trains and model.model == last_of_first_findings:
                        job.give_way(Priority.LATER_MODELS)
                if model.model == first:
                    is_ready.set()

        memory.require(JOB_BYTES)
        self._log_opened(plan.overview.source.digest)
        access_log.write(self.user, "ran", table=plan.overview.source.digest)
        with self._lock:
            self.cancel()
            job = QUEUE.submit(work, Priority.FIRST_RESULT if trains and not scores else Priority.NO_TRAINING)
            self.job, self.replacing, self._trains = job, True, trains
            job.future.add_done_callback(lambda _: is_ready.set())
        return is_ready

    def explain(self, name: str) -> None:
        record, training = self.record, self.training
        if record is None or training is None:
            return

        def work(progress: Progress) -> None:
            done = audit.explain(record, name, training.plan, training.fitted[name], progress)

            def add_to(latest: Record) -> Record:
                progress.stop_if_cancelled()
                explanation = done.model(name)[EXPLANATIONS]
                return latest.with_model(latest.model(name).holding(EXPLANATIONS, explanation))

            self.change(add_to)

        memory.require(JOB_BYTES)
        access_log.write(self.user, "explained", table=record.overview.source.digest, model=name)
        self.start(work, Priority.FIRST_RESULT)

    def start(self, work: Callable[[Progress], None], priority: Priority = Priority.NO_TRAINING) -> None:
        """Begin long work that leaves the open audit in place."""
        with self._lock:
            self.cancel()  # or the job that it replaces would run on, out of reach of Cancel and Clear data
            self.job = QUEUE.submit(work, priority)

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
            self.close_board()
            self.earlier_review, self._awaited = Review(), {}
            self.draft = self.record = self.saved_record = self.training = self._logged_table = None
            self.draft_number += 1
            self.audit_number += 1
            self.models_number += 1

    def _begin_audit(self, training: Training, *, has_same_fits: bool) -> None:
        earlier, fresh = self.record, audit.empty_record(training.plan)
        is_same_table = earlier and earlier.overview.source.digest == fresh.overview.source.digest
        if earlier and has_same_fits:
            self._awaited |= {model.model: earlier for model in earlier.models}
        else:
            self._awaited = {}
            self.has_let_go |= earlier is not None
        if not (earlier and is_same_table and earlier.overview.models == fresh.overview.models):
            self.models_number += 1
        self._replace_record(following(earlier, fresh) if earlier and is_same_table else fresh)
        self.earlier_review = self.earlier_review if is_same_table else Review()
        self.training, self.replacing = training, False

    def _replace_record(self, record: Record) -> None:
        review = self.record.review if self.record else Review()
        # A decision's words stay at hand through one what-if after another.
        self.earlier_review = replace(review, decision=review.decision or self.earlier_review.decision)
        self.record, self.saved_record = record, None
        self.audit_number += 1


def _is_users_own(draft: Draft) -> bool:
    """Tell uploads and samples from the server's tables, whose rows the operator has not handed out."""
    samples = [sample.draft() for sample in SAMPLES]
    shipped = [table for sample in samples for table in (sample.source, sample.events)]
    return all(isinstance(table, Upload | None) or table in shipped for table in (draft.source, draft.events))
