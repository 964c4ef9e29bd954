"""The sidebar's controls for prices from files, and the account of what was read from them."""

from contextlib import suppress
from dataclasses import dataclass, field

import pandas as pd
import streamlit as st

from copulavar_core import CopulaVarError, Prices
from copulavar_core.analysis.recipe import Source
from copulavar_core.data.files import Reading, parse_files
from copulavar_core.data.holdings_files import parse_holdings
from copulavar_core.data.reading.account import TableAccount, some
from copulavar_core.data.reading.limits import MAX_MEGABYTES
from copulavar_core.data.reading.options import CHOICES, AmbiguousFileError, ReadOptions
from copulavar_core.wording import count
from copulavar_ui.dashboard.loading import NoPricesYetError
from copulavar_ui.dashboard.state import kept
from copulavar_ui.dashboard.tables import show_table
from copulavar_ui.dashboard.text import plain

_LABELS = {"date_order": "Order of dates", "decimal": "Decimal mark", "values": "Values", "sheet": "Sheets"}
_MOST_TABLES_OPEN = 3
_MOST_ROWS_LISTED = 50_000


@dataclass
class _Upload:
    """An uploader forgets its files on a change of page, so they are kept here, with what was made of them."""

    number: int
    files: list[tuple[str, bytes]]
    file_ids: list[str]
    questions: dict[str, tuple[str, ...]] = field(default_factory=dict)  # the options on show, and their choices
    options: ReadOptions | None = None
    reading: Reading | None = None
    problem: tuple[type[CopulaVarError], str] = (CopulaVarError, "")
    holdings: list[tuple[str, bytes]] | None = None  # the workbooks whose holdings are on offer, once looked for

    def key(self, option: str) -> str:
        """Each upload has its own controls, so that an answer about one file is never applied to the next."""
        return f"upload {self.number} {option}"

    def read(self) -> None:
        answers = {option: st.session_state.get(self.key(option)) for option in CHOICES}
        options = ReadOptions(
            **answers,
            log_returns=bool(st.session_state.get(self.key("log_returns"))),
            sheet=tuple(st.session_state.get(self.key("sheet")) or ()),
        )
        if options == self.options:
            return
        self.options, self.reading = None, None
        try:
            with st.spinner("Reading"):
                self.reading = parse_files(self.files, options)
        except AmbiguousFileError as doubt:
            self._offer(doubt.option, doubt.choices)
            self.problem = NoPricesYetError, f"{doubt.cause} Choose under {_LABELS[doubt.option]} in the sidebar."
        except CopulaVarError as error:
            self.problem = CopulaVarError, str(error)
        else:
            if self.reading.sheets:
                self._offer("sheet", self.reading.sheets)
            if any(account.holds_returns for account in self.reading.accounts):
                self._offer("values", tuple(CHOICES["values"]))
        self.options = options

    def answer(self, options: ReadOptions) -> None:
        """As the files were read before. The controls show these answers, so that they can be changed."""
        for option, value in vars(options).items():
            if value:
                st.session_state[self.key(option)] = list(value) if option == "sheet" else value
                asked = "values" if option == "log_returns" else option
                self._offer(asked, value if option == "sheet" else tuple(CHOICES[asked]))

    def _offer(self, option: str, choices: tuple[str, ...]) -> None:
        """A later file may add to the choices, as a second workbook adds its sheets."""
        self.questions[option] = tuple(dict.fromkeys(self.questions.get(option, ()) + choices))


def file_controls() -> Prices:
    shown = st.file_uploader(
        "Files of prices or returns",
        type=["csv", "tsv", "txt", "dat", "prn", "xlsx", "xlsm", "xlsb", "xls", "ods", "json"],
        accept_multiple_files=True,
        max_upload_size=MAX_MEGABYTES,
        key=_uploader_key(),
        on_change=_remember,
        label_visibility="collapsed",
    )
    upload: _Upload | None = st.session_state.get("uploaded")
    if (upload is None or not upload.files) and (awaited := st.session_state.get("awaited files")):
        raise NoPricesYetError(
            f"The analysis was saved without its prices. Upload {some(awaited.files)} in the sidebar."
        )
    if upload is None or not upload.files:
        raise NoPricesYetError(
            "Upload a CSV or Excel file in the sidebar, or several. Each needs dates, and prices or returns; "
            "most downloads work as they are. Holdings can be on another sheet of the workbook, or come afterwards."
        )
    if not shown:
        st.caption(plain(f"Using {some([name for name, _ in upload.files])}"))
    # A slot of its own, so that the controls below keep their place whether or not a spinner shows.
    with st.container(gap="xsmall"):
        with st.empty():
            upload.read()
        _ask(upload)
    if upload.reading is None:
        kind, message = upload.problem
        raise kind(message)
    return upload.reading.prices


def workbooks_with_holdings() -> list[tuple[str, bytes]]:
    """Those in use that list holdings beside their prices. Emptying the list ends the offer."""
    upload: _Upload | None = st.session_state.get("uploaded")
    if st.session_state["source"] != "file" or upload is None or upload.reading is None:
        return []
    if upload.holdings is None:
        upload.holdings = []
        sources = tuple(account.source for account in upload.reading.accounts if account.unread_sheets)
        for name, content in upload.files:
            if any(source.startswith(name) for source in sources):
                with suppress(CopulaVarError):
                    parse_holdings(name, content)
                    upload.holdings.append((name, content))
    return upload.holdings


def uploaded_source() -> Source:
    upload: _Upload = st.session_state["uploaded"]
    return Source(files=tuple(name for name, _ in upload.files), options=upload.options or ReadOptions())


def replace_upload(source: Source, analysis: bytes | None) -> None:
    """With a saved analysis that holds prices. Or else wait for its files, unless they are the ones in use."""
    state = st.session_state
    earlier: _Upload | None = state.get("uploaded")
    if analysis is not None:
        files = [(source.files[0], analysis)]
    else:
        files = earlier.files if earlier and {name for name, _ in earlier.files} == set(source.files) else []
    state["awaited files"] = source if analysis is None else None
    state["uploaders"] = state.get("uploaders", 0) + 1  # a new uploader, as only the user can empty one
    _start_upload(files, [])


def show_what_was_read() -> None:
    """For each file or sheet of the session's upload: its layout, columns, dates, units and changed rows."""
    upload: _Upload | None = st.session_state.get("uploaded")
    if st.session_state.get("source") != "file" or upload is None or not (upload.reading and upload.reading.accounts):
        return
    accounts = upload.reading.accounts
    st.subheader("What was read", anchor=False)
    if len(accounts) > _MOST_TABLES_OPEN:
        accounts = (st.selectbox("File", accounts, format_func=lambda account: account.source),)
    for account in accounts:
        with st.container(border=True):
            _show_account(account)


def _remember() -> None:
    """Streamlit may also call this during a change of page, without the uploader, or again for the same files."""
    earlier, shown = st.session_state.get("uploaded"), st.session_state.get(_uploader_key())
    if shown is None:
        return
    file_ids = [file.file_id for file in shown]
    if earlier and earlier.file_ids == file_ids:
        return
    _start_upload([(file.name, file.getvalue()) for file in shown], file_ids)


def _uploader_key() -> str:
    return "uploader" + str(st.session_state.get("uploaders", ""))


def _start_upload(files: list[tuple[str, bytes]], file_ids: list[str]) -> None:
    state = st.session_state
    earlier, awaited = state.get("uploaded"), state.get("awaited files")
    upload = state["uploaded"] = _Upload(earlier.number + 1 if earlier else 0, files, file_ids)
    if awaited and {name for name, _ in files} == set(awaited.files):
        upload.answer(awaited.options)


def _ask(upload: _Upload) -> None:
    for option, choices in upload.questions.items():
        if option == "sheet":
            st.multiselect(_LABELS[option], choices, placeholder="All with prices", **kept(upload.key(option)))
            continue
        st.selectbox(
            _LABELS[option],
            choices,
            index=None,
            format_func=CHOICES[option].__getitem__,
            placeholder="As the file suggests" if upload.reading and option == "values" else "Choose",
            **kept(upload.key(option)),
        )
        if option == "values":
            st.toggle(
                "Log returns",
                help="On if the file holds ln(today / yesterday). Off if it holds today / yesterday − 1.",
                **kept(upload.key("log_returns")),
            )


def _show_account(account: TableAccount) -> None:
    first, last = min(column.first for column in account.used), max(column.last for column in account.used)
    facts = {
        "Format": account.form,
        "Layout": account.layout,
        "Dates": f"{first} to {last}. {account.dates}",
        "Units": account.units,
    }
    lines = [f"**{plain(account.source)}**", *(f":gray[{name}:] {plain(fact)}" for name, fact in facts.items())]
    st.markdown("  \n".join(lines))
    day = st.column_config.DateColumn(format="YYYY-MM-DD")
    show_table(
        pd.DataFrame(account.used, columns=["Asset", "Column", "Header", "From", "To", "Prices"]),
        column_config={"From": day, "To": day, "Prices": st.column_config.NumberColumn(format="localized")},
    )
    if account.unused:
        with st.expander(f"{count(len(account.unused), 'column')} not used for prices"):
            show_table(pd.DataFrame(account.unused, columns=["Column", "Header", "Why"]))
    if not account.changes:
        st.caption("No row was dropped or filled.")
        return
    with st.expander(f"{count(len(account.changes), 'row')} dropped, merged, filled or changed"):
        changes = pd.DataFrame(account.changes[:_MOST_ROWS_LISTED], columns=["Line", "Content", "Action", "Why"])
        show_table(changes.astype({"Line": "Int64"}), placeholder="")
        if len(account.changes) > len(changes):
            st.caption(f"These are the first {len(changes):,}.")
