"""The report: `results` are worked out, `sections` turn them into `content`, and a writer makes a file of that."""

from collections.abc import Callable
from typing import NamedTuple

from copulavar_ui.report.content import Report


class Writer(NamedTuple):
    label: str
    mime: str
    write: Callable[[Report], bytes]


# The writers' libraries are slow to import, and most runs write no report.
def _html(report: Report) -> bytes:
    from copulavar_ui.report.html_file import html_of

    return html_of(report).encode()


def _workbook(report: Report) -> bytes:
    from copulavar_ui.report.workbook import workbook_of

    return workbook_of(report)


WRITERS = {
    ".html": Writer("HTML, to read and print", "text/html", _html),
    ".xlsx": Writer("Excel workbook", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", _workbook),
}
