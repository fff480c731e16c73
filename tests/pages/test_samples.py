import pytest
from streamlit.testing.v1 import AppTest

from pages.session.samples import SAMPLES
from pages.session.state import Session


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.button)
def test_the_form_starts_at_a_samples_own_settings_so_its_results_are_not_stale(sample, request):
    session = Session()
    session.take(sample.draft())
    app = AppTest.from_file(request.config.rootpath / "app.py", default_timeout=120)
    app.session_state.session = session
    app.run()
    assert session.draft.settings == sample.settings
