"""The order of a report: the answer first, and then what it rests on."""

from copulavar_ui.formats import long_date, some_names
from copulavar_ui.report import backtest_section, basis_sections, risk_sections
from copulavar_ui.report.content import Report, Section
from copulavar_ui.report.results import Results

_SECTIONS = {
    "Summary": risk_sections.summary,
    "Holdings": risk_sections.holdings,
    "Backtest": backtest_section.backtest,
    "Model": basis_sections.model,
    "Data": basis_sections.data,
    "Settings": basis_sections.settings,
}


def report_of(results: Results) -> Report:
    as_of = results.forecast.as_of.date()
    subtitle = f"{some_names(results.prices.assets)}, as of {long_date(as_of)}"
    sections = [Section(title, list(blocks(results))) for title, blocks in _SECTIONS.items()]
    return Report("Market risk report", subtitle, as_of, sections)
