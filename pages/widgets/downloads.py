"""The files that the Report page offers. `pages/shell/delivery.py` takes them to the browser."""

import io
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from equity_core.analyses.coefficients.measure import COEFFICIENTS
from equity_core.common import memory
from equity_core.common.errors import AuditError
from equity_core.export.board_json import board_json
from equity_core.export.json_output import as_text, audit_json
from equity_core.export.model import MODEL_FILE_NOTE, MODEL_FORMATS, model_file
from equity_core.export.model_card import model_card
from equity_core.export.row_scores import PATIENT_LEVEL_WARNING, scores_csv
from equity_core.export.workbook import coefficients_csv, tables_zip, thresholds_csv, workbook
from equity_core.findings.board import Standing
from equity_core.pipeline.fit import Training
from equity_core.record import Record, Review
from equity_core.render.documents import FORMATS, HTML, DocumentFormat
from equity_core.report import report_file
from equity_core.report.board import board_file
from equity_core.storage import saved
from pages.session.lifetime import current_session
from pages.session.outbox import Maker, Order
from pages.session.state import Session
from pages.widgets import show

MOST_SCORE_BYTES = 200_000_000  # the server and the browser each hold a download whole
_BRIEF = "only the brief"


def report() -> None:
    """Offer the report as the one obvious download, and beneath it the other forms that it takes."""
    _report_button("Download the report", HTML, primary=True)
    reasons = {kind: _why_not(kind) for kind in FORMATS if kind is not HTML}
    with st.container(horizontal=True, gap="xsmall"):
        for kind, reason in reasons.items():
            _report_button(kind.title, kind, disabled=bool(reason))
        _button("Model card", "model-card.xml", model_card, controls=[_limit_key()])
    show.note(" ".join(sorted(set(reasons.values()))).strip())
    st.checkbox("Only the brief, without the appendix", key=_BRIEF, persist_state="session")


def board(standings: Sequence[Standing]) -> None:
    """Offer the table of all the models. The access log names the gravest one's table."""
    about = replace(standings[0].record, review=Review())

    def make(record: Record, kind: DocumentFormat) -> bytes:
        return board_file(standings, None, kind)

    with st.container(horizontal=True, gap="xsmall"):
        for kind in FORMATS:
            name, disabled = f"all-models{kind.suffix}", bool(_why_not(kind))
            _button(kind.title, name, partial(make, kind=kind), disabled=disabled, about=about)
        _button("JSON", "all-models-unsuppressed.json", lambda _: as_text(board_json(standings)), about=about)
    show.note("The three reports suppress small counts. This page and the JSON do not.")


def suppression_limit(record: Record) -> int:
    # No bounds: the box would show a number beyond them, yet keep the last good one. The report refuses it.
    return st.number_input(
        "Suppress counts from 1 up to",
        value=record.review.hide_up_to,
        help="A small count can point to a patient. Give a number from 4 to 1,000, or 0 to suppress none.",
        key=_limit_key(),
        on_change=_keep_limit,
        persist_state="session",
    )


def saved_audit() -> None:
    _button("Save the audit", f"saved.{saved.EXTENSION}", saved.pack, counts_as_saved=True)
    show.note(
        "To reopen it here later, save it before you close this tab. The file has no patient's row, but its "
        "counts are not suppressed."
    )


def tables(record: Record) -> None:
    show.heading("Every figure, for an analyst")
    show.note("No count in these files is suppressed. Handle them as you would patient data.")
    with st.container(horizontal=True, gap="xsmall"):
        _button("Excel", "unsuppressed-tables.xlsx", workbook)
        _button("CSV", "unsuppressed-tables.zip", tables_zip)
        _button("JSON", "unsuppressed.json", lambda record: as_text(audit_json(record)))
        _button("Thresholds", "unsuppressed-thresholds.csv", thresholds_csv)
        if _has_logistic_model(record):
            _button("Coefficients", "unsuppressed-coefficients.csv", coefficients_csv)


def model(record: Record) -> None:
    if not _has_logistic_model(record):
        return
    show.heading("The model, for an engineer")
    show.note(MODEL_FILE_NOTE)
    with st.container(horizontal=True, gap="xsmall"):
        for kind in MODEL_FORMATS:
            make = partial(model_file, model_format=kind)
            _button(kind.title, f"equity-model{kind.suffix}", make, controls=[_limit_key()])


def row_scores(session: Session) -> None:
    if (training := session.training) is None:
        return
    show.heading("Each row's scores and flags")
    if not session.may_export_rows:
        show.note(
            "The rows of the server's own tables stay on the server. Whoever runs it can write their scores "
            "with the command's --scores."
        )
        return
    show.note(PATIENT_LEVEL_WARNING)
    make = partial(_scores_file, training=training)
    _button("Row scores (patient-level)", "patient-level-scores.csv", make)


def _scores_file(record: Record, training: Training) -> bytes:
    if record.overview is not training.plan.overview:
        raise AuditError("A new run has replaced the audit. Ask for the file again.")
    file = io.BytesIO()
    for piece in scores_csv(record, training):
        memory.require(len(piece))
        file.write(piece)
        if file.tell() > MOST_SCORE_BYTES:
            raise AuditError(
                f"It would pass {MOST_SCORE_BYTES // 10**6} MB, which is too much for a browser. The "
                "report's last section gives the command that repeats this audit: add --scores scores.csv."
            )
    return file.getvalue()


def _has_logistic_model(record: Record) -> bool:
    return any(model[COEFFICIENTS] for model in record.models)


def _why_not(kind: DocumentFormat) -> str:
    """Return why this machine cannot write a format, or nothing if it can."""
    try:
        kind.check()
    except AuditError as refusal:
        return str(refusal)
    return ""


def _report_button(
    label: str, kind: DocumentFormat, *, primary: bool = False, disabled: bool = False
) -> None:
    def make(record: Record, limit: int, brief: bool) -> bytes:
        return report_file(record, limit, kind, brief=brief)

    controls = [_limit_key(), _BRIEF]
    _button(label, f"report{kind.suffix}", make, controls=controls, primary=primary, disabled=disabled)


def _limit_key() -> str:
    return f"suppression limit {current_session().audit_number}"


def _keep_limit() -> None:
    limit = st.session_state[_limit_key()]
    with suppress(AuditError):  # the preview says why the limit is refused
        current_session().change(lambda record: replace(record, review=record.review.with_limit(limit)))


def _button(
    label: str,
    name: str,
    make: Maker,
    *,
    controls: Sequence[str] = (),
    primary: bool = False,
    disabled: bool = False,
    counts_as_saved: bool = False,
    about: Record | None = None,
) -> None:
    """Show a button that downloads `make(record, *values)`, however long that takes.

    `controls` are the keys of the controls whose values `make` takes. Name them here, and do not close
    over their values: a box reports its text with the very click, after the page last ran.
    """

    def place_order() -> None:
        values = tuple(st.session_state[key] for key in controls)
        current_session().outbox.place(Order(name, make, values, counts_as_saved, about))

    # A callback, since it runs even if the user has left the page by the time that its run gets here.
    st.button(
        label,
        key=f"download {name}",
        on_click=place_order,
        type="primary" if primary else "secondary",
        width="stretch" if primary else "content",
        disabled=disabled,
    )
