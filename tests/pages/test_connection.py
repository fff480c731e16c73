"""These fail when Streamlit drops or changes a private name that the dashboard relies on."""

import re
import tomllib

import streamlit
from packaging.requirements import Requirement
from streamlit.testing.v1 import AppTest


def page():
    import streamlit as st

    from pages.session.connection import Connection

    st.session_state.connection = Connection()
    st.text_input("Kept", key="kept", persist_state="session")
    st.button("Not kept", key="clicked")
    st.file_uploader("Table", key="table")


def test_a_connection_gives_its_lasting_choices_and_then_forgets_everything():
    app = AppTest.from_function(page).run()
    app.text_input[0].set_value("typed")
    app.file_uploader[0].set_value(("table.csv", b"a,b", "text/csv"))
    app.button[0].click().run()
    connection = app.session_state.connection
    choices = connection.choices()
    assert choices["kept"] == "typed"
    assert not {"clicked", "table"} & set(choices)
    assert connection._uploads.file_storage
    connection.forget_everything()
    assert (connection.choices(), connection._uploads.file_storage) == ({}, {})


def test_a_connection_asks_the_runtime_whether_it_is_open():
    connection = AppTest.from_function(page).run().session_state.connection
    connection.is_open()  # the harness's runtime has only the real one's methods
    connection._runtime.is_active_session.assert_called_once_with(connection.id)


def test_no_other_file_imports_a_private_part_of_streamlit(request):
    pages = request.config.rootpath / "pages"
    private = re.compile(r"streamlit(\.| import )(runtime|web|proto)|\bst\.(runtime|_)")
    assert [path.name for path in pages.rglob("*.py") if private.search(path.read_text("utf-8"))] == [
        "connection.py"
    ]


def test_no_later_minor_version_of_streamlit_than_the_tested_one_is_allowed(request):
    project = tomllib.loads((request.config.rootpath / "pyproject.toml").read_text("utf-8"))["project"]
    (allowed,) = (
        one.specifier for one in map(Requirement, project["dependencies"]) if one.name == "streamlit"
    )
    major, minor, *_ = streamlit.__version__.split(".")
    assert streamlit.__version__ in allowed
    assert f"{major}.{int(minor) + 1}.0" not in allowed
