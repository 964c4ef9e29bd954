"""The sidebar's questions about an upload, and the account of what was read, without a browser."""

from types import SimpleNamespace

from streamlit.testing.v1 import AppTest

from copulavar_ui.dashboard import file_controls as controls
from tests.file_forms import SAMPLES, sheet, workbook


def _page():
    import streamlit as st

    from copulavar_core import CopulaVarError
    from copulavar_ui.dashboard.file_controls import file_controls, show_what_was_read

    st.session_state.setdefault("source", "file")
    try:
        st.session_state["table"] = file_controls().table
    except CopulaVarError as error:
        st.text(str(error))
    show_what_was_read()


def upload(name, content=None, app=None):
    app = app or AppTest.from_function(_page, default_timeout=60).run()
    app.file_uploader[0].set_value([(name, content or (SAMPLES / name).read_bytes(), "text/csv")])
    assert not app.run().exception
    return app


def test_an_ordinary_file_asks_nothing_and_its_account_is_shown_only_while_it_is_in_use():
    app = upload("*my* file.csv", (SAMPLES / "yahoo.csv").read_bytes())
    assert (len(app.selectbox), len(app.toggle), len(app.multiselect)) == (0, 0, 0)
    assert app.markdown[0].value.startswith(r"**\*my\* file\.csv**")
    used, unused = (frame.value for frame in app.dataframe)
    assert used[["Asset", "Header", "Prices"]].to_numpy().tolist() == [["*my* file", "Adj Close", 40]]
    assert unused["Header"].tolist() == ["Open", "High", "Low", "Close", "Volume"]
    app.session_state["source"] = "sample"
    assert not app.run().dataframe


def test_an_answer_settles_its_own_upload_and_not_the_next():
    app = upload("ambiguous_dates.csv")
    assert app.text[0].value.endswith("'03/01/2018'. Choose under Order of dates in the sidebar.")
    assert not app.dataframe
    app.selectbox[0].select("dmy").run()
    assert f"{app.session_state['table'].index[0]:%F}" == "2018-01-03"
    upload("other.csv", (SAMPLES / "ambiguous_dates.csv").read_bytes(), app)
    assert app.selectbox[0].value is None
    assert "day or the month" in app.text[0].value


def test_a_stray_callback_keeps_the_upload_and_its_answers(monkeypatch):
    state = {"uploader": [SimpleNamespace(file_id="1", name="a.csv", getvalue=lambda: b"x")]}
    monkeypatch.setattr(controls, "st", SimpleNamespace(session_state=state))
    controls._remember()
    first = state["uploaded"]
    controls._remember()
    del state["uploader"]
    controls._remember()
    assert state["uploaded"] is first
    state["uploader"] = []
    controls._remember()
    assert state["uploaded"].files == []


def test_returns_bring_a_switch_for_log_returns():
    app = upload("r.csv", b"Date,A\n2024-01-12,10%\n2024-01-15,-10%\n")
    assert app.session_state["table"]["A"].round(9).tolist() == [100, 110, 99]
    assert app.dataframe[1].value["Action"].tolist() == ["filled"]
    app.toggle[0].set_value(True).run()
    assert app.session_state["table"]["A"].round(2).tolist() == [100, 110.52, 100]


def test_a_sheet_can_be_chosen():
    app = upload("w.xlsx", workbook(Close=sheet("A"), Volume=sheet("A", values=(500, 700))))
    assert "Choose under Sheets" in app.text[0].value
    app.multiselect[0].select("Close").run()
    assert app.session_state["table"]["A"].tolist() == [10.5, 11]


def test_each_of_two_workbooks_can_have_its_own_sheet():
    app = AppTest.from_function(_page, default_timeout=60).run()
    books = {"a.xlsx": workbook(A1=sheet("A"), A2=sheet("A")), "b.xlsx": workbook(B1=sheet("B"), B2=sheet("B"))}
    app.file_uploader[0].set_value([(name, content, "text/csv") for name, content in books.items()]).run()
    app.multiselect[0].select("A1").run()
    app.multiselect[0].select("B2").run()
    assert list(app.session_state["table"]) == ["A", "B"]
