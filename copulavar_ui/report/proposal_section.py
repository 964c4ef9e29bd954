"""The report's proposal: what it does to the risk, and the trades that lead there."""

from collections.abc import Iterator
from typing import Any

from copulavar_ui.report.content import COUNT, DECIMAL, LOSS, SHARE, TEXT, Block, Paragraph, Style, Table, money_style
from copulavar_ui.report.results import Results
from copulavar_ui.tables.briefing import amount
from copulavar_ui.tables.what_if import trades_sentence

_MANY_SHARES = 10  # from which a fraction of one does not matter
_IF_SUGGESTED = (
    "These figures take no account of expected returns or of trading costs. If the model suggested the weights or the "
    "hedge, they make the most of its errors, and their true risk is likely higher."
)


def proposal(results: Results) -> Iterator[Block]:
    if results.trades is None:
        return
    yield Paragraph(proposal_sentence(results))
    yield trade_table(results)
    yield Paragraph(_IF_SUGGESTED, "small")


def proposal_sentence(results: Results) -> str:
    briefing = results.briefing
    after = results.forecast.risk(results.analysis.proposed, briefing.level).iloc[0]
    return (
        f"The proposal takes VaR from {amount(briefing, briefing.var.figure)} to {amount(briefing, after['var'])}, "
        f"and ES from {amount(briefing, briefing.es.figure)} to {amount(briefing, after['es'])}. "
        + trades_sentence(results.trades, results.analysis)
    )


def trade_table(results: Results, most: int | None = None) -> Table:
    assert results.trades is not None
    trades = results.trades.iloc[:most]
    columns: dict[str, tuple[Any, Style]] = {
        "Position": (trades.index, TEXT),
        "Trade": (["Buy" if weight > 0 else "Sell" for weight in trades["weight"]], TEXT),
    }
    if value := results.briefing.value:
        columns["Amount"] = trades["amount"].abs(), money_style(value)
    else:
        columns["Of the value"] = trades["weight"].abs(), LOSS
    if trades["shares"].notna().any():
        columns["Quantity" if results.analysis.book else "Shares"] = (
            trades["shares"].abs(),
            COUNT if trades["shares"].abs().min() >= _MANY_SHARES else DECIMAL,
        )
    columns["Weight now"] = trades["current"], SHARE
    columns["Weight after"] = trades["proposed"], SHARE
    is_whole = len(trades) == len(results.trades)
    return Table.of("Proposed trades" + ("" if is_whole else f": {most} of {len(results.trades):,}"), columns)
