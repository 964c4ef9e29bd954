"""What-if results as text, which the page and the command line share."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from copulavar_core.analysis.analysis import Analysis
from copulavar_core.analysis.currency import currency_of
from copulavar_core.what_if.attribution import ADDITIVE, diversification
from copulavar_core.what_if.factors import SPECIFIC
from copulavar_core.what_if.hedge import Hedge
from copulavar_core.wording import count, percent
from copulavar_ui.formats import (
    NONE,
    long_date,
    loss_percent,
    money,
    money_writer,
    rounded_money,
    signed_percent,
    with_error,
)
from copulavar_ui.tables.cells import cell

STEPS = {"positions": "Positions", "volatilities": "Volatilities", "dependence": "Dependence"}
FITTED_TO_THE_MODEL = (
    "Suggested weights are fitted to the model's scenarios, so they make the most of its errors, and their true risk "
    "is likely higher. They take no account of expected returns or of trading costs."
)


def weight_cell(weight: float) -> str:
    return cell(weight, ".1%")


def loss_cell(value: float | None) -> Callable[[float], str]:
    """In money where the portfolio's value is known."""
    return loss_percent if value is None else lambda fraction: money_writer(value)(value * fraction)


def loss_words(value: float | None, currency: str | None) -> Callable[[float], str]:
    """For a sentence, which rounds and names the currency."""
    return loss_percent if value is None else lambda fraction: rounded_money(value * fraction, currency)


def _signed_money(amount: float) -> str:
    return f"{'+' if amount > 0 else ''}{money(amount)}"


def _share_count(shares: float) -> str:
    return f"{shares:+z,.0f}" if abs(shares) >= 100 else f"{shares:+z.3g}"


_Columns = Mapping[str, tuple[str, Callable[[Any], str]]]
_RISK: _Columns = {"var": ("VaR", loss_percent), "es": ("ES", loss_percent)}
_TRADE: _Columns = {
    "weight": ("Weight to add", signed_percent),
    "amount": ("Amount", _signed_money),
    "shares": ("Shares", _share_count),
}
_MOVES: _Columns = {
    "return": ("Mean return", signed_percent),
    "low": ("Low (10%)", signed_percent),
    "high": ("High (90%)", signed_percent),
    "contribution": ("Contribution", signed_percent),
}
_REPLAY: _Columns = {
    "first": ("From", lambda date: f"{date:%Y-%m-%d}"),
    "last": ("To", lambda date: f"{date:%Y-%m-%d}"),
    "return": ("Portfolio", signed_percent),
    "worst_asset": ("Worst position", str),
    "its_contribution": ("Its part", signed_percent),
}


def attribution_cells(table: pd.DataFrame, value: float | None = None) -> pd.DataFrame:
    """By asset, sector or factor, the largest part of the ES first, with a row for the totals."""
    totals = table[table.columns.intersection(ADDITIVE)].sum().to_frame("Total").T
    rows = pd.concat([table.sort_values("es", ascending=False, kind="stable"), totals])
    rows["share"] = rows["es"] / (table["es"].sum() or float("nan"))
    if value is not None and "weight" in rows:
        rows["amount"] = rows["weight"]
    loss = loss_cell(value)

    def per_point(slope: float) -> str:
        return cell(slope / 100, ".4%") if value is None else money(value * slope / 100)

    columns: _Columns = {
        "weight": ("Weight", weight_cell),
        "amount": ("Amount", loss),
        "var": ("Part of VaR", loss),
        "es": ("Part of ES", loss),
        "share": ("Share of ES", weight_cell),
        "marginal_var": ("Marginal VaR", per_point),
        "marginal_es": ("Marginal ES", per_point),
        "incremental_var": ("Incremental VaR", loss),
        "incremental_es": ("Incremental ES", loss),
        "alone_var": ("VaR alone", loss),
        "alone_es": ("ES alone", loss),
    }
    return _cells(rows, columns, table.index.name.capitalize())


def attribution_sentence(table: pd.DataFrame, value: float | None = None, currency: str | None = None) -> str:
    if len(table) == 1 or table["es"].sum() <= 0:
        return "With one position, or no loss in the tail, there is nothing to share out."
    top = table.iloc[table["es"].argmax()]
    loss = loss_words(value, currency)
    caveat = ""
    if diversification(table, "var") < -0.00005:
        caveat = " Unlike ES, VaR can be larger for a portfolio than for its positions one by one."
    style = ".0%" if abs(top["weight"]) >= 0.05 else "z.1%"
    return (
        f"{top.name} carries {top['es'] / table['es'].sum():{style}} of the ES on a weight of {top['weight']:{style}}. "
        f"Diversification takes {loss(diversification(table, 'es'))} off the sum of the positions' own ES "
        f"({loss(table['alone_es'].sum())}), and {loss(diversification(table, 'var'))} off that of "
        f"their VaR ({loss(table['alone_var'].sum())}), each under the chosen model.{caveat}"
    )


def factor_cells(factors: pd.DataFrame, value: float | None) -> pd.DataFrame:
    return attribution_cells(factors.rename(index={SPECIFIC: "Specific"}), value)


def factor_sentence(factors: pd.DataFrame) -> str:
    if factors["es"].sum() <= 0:
        return "With no loss in the tail, there is nothing to share out among the factors."
    specific = factors.loc[SPECIFIC, "es"] / factors["es"].sum()
    return f"Common factors bring {1 - specific:z.0%} of the ES, and {specific:z.0%} is specific to single assets."


def trade_cells(trades: pd.DataFrame) -> pd.DataFrame:
    rows = trades.dropna(axis=1, how="all").assign(side=["Buy" if x > 0 else "Sell" for x in trades["weight"]])
    weights: _Columns = {"current": ("Weight now", loss_percent), "proposed": ("Weight after", loss_percent)}
    return _cells(rows, {"side": ("Trade", str), **_TRADE, **weights}, "Asset")


def trades_sentence(trades: pd.DataFrame, analysis: Analysis) -> str:
    if trades.empty:
        return "It takes no trade."
    turnover = trades["weight"].abs().sum()
    text = f"It takes {count(len(trades), 'trade')} at the last prices, with a turnover of {loss_percent(turnover)}"
    if book := analysis.book:  # a future's notional changes no hands
        paid = pd.Series(book.valuation.paid, book.positions)
        trades = trades[["weight", "amount"]].mul(paid[trades.index], axis=0)
    net = trades["weight"].sum()
    if abs(net) < 5e-5:
        return f"{text}."
    amount = trades["amount"].sum(skipna=False)
    cash = (
        f"{loss_percent(abs(net))} of the value"
        if math.isnan(amount)
        else rounded_money(abs(amount), currency_of(analysis))
    )
    return f"{text}, and {'needs' if net > 0 else 'raises'} {cash} in cash."


def hedge_sentence(hedge: Hedge, value: float | None, currency: str | None = None) -> str:
    loss = loss_words(value, currency)
    before = hedge.curve.loc[0.0]
    if not hedge.weight:
        return f"No trade in {hedge.asset} lowers the ES of {loss(before['es'])}."
    size = f"{loss(abs(hedge.weight))} of {'the value in ' if value is None else ''}{hedge.asset}"
    if not math.isnan(hedge.shares):
        size += f" ({_share_count(hedge.shares)[1:]} {hedge.unit})"
    short = " The position is then short." if hedge.weight < 0 and hedge.weights[hedge.asset] < -5e-5 else ""
    return (
        f"{'Buying' if hedge.weight > 0 else 'Selling'} {size} takes the ES from {loss(before['es'])} to "
        f"{loss(hedge.es)}, and the VaR from {loss(before['var'])} to {loss(hedge.var)}.{short}"
    )


def candidate_cells(candidates: pd.DataFrame, value: float | None) -> pd.DataFrame:
    after: _Columns = {name: (f"{label} after", loss_cell(value)) for name, (label, _) in _RISK.items()}
    return _cells(candidates.dropna(axis=1, how="all"), {**_TRADE, **after}, "Hedge with")


def hedge_curve_cells(hedge: Hedge, value: float | None) -> pd.DataFrame:
    """About ten points, with no trade and the best one."""
    sizes = sorted({*hedge.curve.index[:: max(len(hedge.curve) // 10, 1)], 0.0, hedge.curve["es"].idxmin()})
    columns = {name: (label, loss_cell(value)) for name, (label, _) in _RISK.items()}
    return _cells(hedge.curve.loc[sizes].rename(index=signed_percent), columns, "Weight to add")


def risk_cells(table: pd.DataFrame, name: str = "", value: float | None = None) -> pd.DataFrame:
    columns: _Columns = {"mean": ("Mean return", signed_percent), **_RISK}
    rows, columns = _with_money(table, columns, value, var="VaR in money", es="ES in money")
    return _cells(rows.rename(index=str.capitalize), columns, name)


def curve_cells(curve: pd.DataFrame) -> pd.DataFrame:
    return _cells(curve.rename(index=weight_cell), _RISK, "Weight")


def change_sentence(steps: pd.DataFrame, since: Any) -> str:
    var = steps["var"]
    parts = ", ".join(f"{name} {signed_percent(var[name])}" for name in STEPS)
    return f"VaR went from {loss_percent(var['then'])} on {long_date(since)} to {loss_percent(var['now'])}: {parts}."


def move_cells(moves: pd.DataFrame, value: float | None = None) -> pd.DataFrame:
    """The largest loss first."""
    ranked = moves.sort_values("contribution", kind="stable")
    return _cells(*_with_money(ranked, _MOVES, value, contribution="In money"), "Asset")


def replay_cells(table: pd.DataFrame, value: float | None = None) -> pd.DataFrame:
    rows, columns = _with_money(table, _REPLAY, value, **{"return": "In money"})
    cells = _cells(rows.rename(index=str), columns, table.index.name.capitalize())
    return cells.drop(columns="To").rename(columns={"From": "Date"}) if cells["From"].equals(cells["To"]) else cells


def worst_year_sentence(year: Mapping[str, Any], level: float) -> str:
    return (
        f"The worst year for these weights ran from {long_date(year['first'])} to {long_date(year['last'])}. On it, "
        f"the stressed {percent(level)} ES is {loss_percent(year['es'])} and the stressed VaR "
        f"{loss_percent(year['var'])}."
    )


def horizon_cells(table: pd.DataFrame) -> pd.DataFrame:
    cells = {}
    for name, (label, _) in _RISK.items():
        cells[label] = [with_error(row, name) for _, row in table.iterrows()]
        cells[f"{label} by √time"] = table[f"root_{name}"].map(loss_percent).tolist()
    return pd.DataFrame(cells, table.index.map(str).rename("Horizon"))


def _with_money(
    table: pd.DataFrame, columns: _Columns, value: float | None, **labels: str
) -> tuple[pd.DataFrame, _Columns]:
    """Where the value is known, each column named here is followed by itself in money."""
    if value is None:
        return table, columns
    wider = {}
    for key, column in columns.items():
        wider[key] = column
        if key in labels:
            wider[f"{key} in money"] = labels[key], loss_cell(value)
    return table.assign(**{f"{key} in money": table[key] for key in labels}), wider


def _cells(table: pd.DataFrame, columns: _Columns, name: str) -> pd.DataFrame:
    cells = {
        label: [NONE if pd.isna(value) else write(value) for value in table[key]]
        for key, (label, write) in columns.items()
        if key in table
    }
    return pd.DataFrame(cells, table.index.rename(name))
