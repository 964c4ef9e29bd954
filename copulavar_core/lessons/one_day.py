"""One day of the window, followed through the copula model from its returns to VaR."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from copulavar_core.data.samples import load_sample
from copulavar_core.lessons.lesson import DOTS, Column, Lesson
from copulavar_core.models.settings import CHOICES, RANK_METHODS
from copulavar_core.numerics import Array
from copulavar_core.numerics.ranks import pseudo_observations
from copulavar_core.portfolio.measures import DEFAULT_LEVEL
from copulavar_core.portfolio.valuation import portfolio_returns, position_returns
from copulavar_core.portfolio.weights import weight_vector
from copulavar_core.risk.copula_fit import CopulaFit
from copulavar_core.risk.forecast import Forecast, forecast_risk
from copulavar_core.wording import count, is_measurable, percent

STEPS = ("Return", "Residual", "Uniform", "Copula", "Scenario", "P&L", "VaR")
DAYS = ("Worst", "Latest", "Best")
_COLUMNS = {
    "return": Column("Log return", ".2%", "The logarithm of the day's price over the one before."),
    "volatility": Column("Volatility then", ".2%", "The size of move that the asset's margin expected for that day."),
    "residual": Column("Residual", ".2f", "The log return less its forecast mean, over the volatility."),
    "uniform": Column("Uniform", ".4f", "The chance of a residual this low or lower."),
    "next_volatility": Column("Volatility next", ".2%", "The size of move that the margin expects next."),
    "scenario": Column("Scenario", ".2%", "The return that this uniform stands for at the next volatility."),
    "weight": Column("Weight", ".1%", "The position's share of the portfolio's value."),
    "pnl": Column("P&L", ".2%", "Profit and loss: weight times scenario, as a share of the portfolio's value."),
}


@dataclass(frozen=True, eq=False)
class OneDay(Lesson):
    """The pictures follow the one or two positions that moved the portfolio most on `date`."""

    steps: dict[str, str]  # the point of each of the `STEPS`
    date: pd.Timestamp
    history: pd.DataFrame  # of the first of them, by date: `return`, `volatility` and `residual`
    uniforms: pd.DataFrame  # by date and followed asset
    draws: Array  # followed assets × some of the copula's draws
    scenarios: Array  # the returns that those stand for
    portfolio: Array  # its return in every scenario
    var: float
    es: float


def one_sample_day() -> OneDay:
    forecast = forecast_risk(load_sample())
    return one_day(forecast, weight_vector(None, forecast.assets))


def one_day(forecast: Forecast, weights: Array, level: float = DEFAULT_LEVEL, which: str = DAYS[0]) -> OneDay:
    fit = forecast.copula_fit
    # The copula leaves out days on which an asset was suspended, so they have no uniforms.
    traded = np.delete(np.arange(len(fit.returns)), fit.margins.suspended)
    dates = fit.returns.index[traded]
    returns = fit.window.returns[:, traded]
    moves = position_returns(forecast.valuation.unit_pnl(returns), weights)
    day = {"Worst": moves.sum(axis=0).argmin(), "Latest": len(dates) - 1, "Best": moves.sum(axis=0).argmax()}[which]
    followed = np.argsort(-np.abs(moves[:, day]), kind="stable")[:2]

    assets = fit.margins.assets
    scores = fit.margins.scores(forecast.settings.method)
    volatilities = [asset.margin.filter(own).volatility for asset, own in zip(assets, fit.window.returns, strict=True)]
    paths = {
        "return": returns,
        "volatility": np.array(volatilities)[:, traded],
        "residual": fit.margins.shared_residuals,
    }
    scenario = _as_scenario(fit, scores[:, day])
    table = pd.DataFrame(
        {name: path[:, day] for name, path in paths.items()}
        | {"uniform": special.ndtr(scores[:, day]), "next_volatility": [asset.volatility for asset in assets]}
        | {"scenario": scenario, "weight": weights, "pnl": position_returns(scenario, weights)},
        pd.Index(forecast.assets, name="Asset"),
    )

    scenarios = fit.simulated.matrix
    # A margin keeps the order of its draws, so ranks give them back without simulating the copula again.
    draws = pseudo_observations(scenarios[followed])
    portfolio = portfolio_returns(scenarios, weights)
    var, es = forecast.risk(weights, level).iloc[0][["var", "es"]]
    when = f"{dates[day].day} {dates[day]:%B %Y}"
    total = table["pnl"].sum()
    ranking = (
        f"{count(int((portfolio < total).sum()), 'scenario')} of {len(portfolio):,} are worse than this one's "
        f"{total:+z.2%}. The worst {percent(round(1 - level, 9))} begin at a loss of {var:z.2%}, the VaR, and average "
        f"{es:z.2%}, the ES."
    )
    sentences = [
        *_margin_steps(table.iloc[followed[0]], when, forecast.settings.method in RANK_METHODS, len(dates)),
        _copula_step(table["uniform"].iloc[followed], draws, fit.model.family),
        *_pricing_steps(table, table.iloc[followed[0]]),
        ranking,
    ]
    return OneDay(
        f"On {when} the portfolio moved by {moves[:, day].sum():+z.2%}. At the volatilities forecast now, the same "
        f"shocks would move it by {total:+z.2%}, against a {percent(level)} VaR of {var:z.2%}.",
        table,
        _COLUMNS,
        dict(zip(STEPS, sentences, strict=True)),
        dates[day],
        pd.DataFrame({name: path[followed[0]] for name, path in paths.items()}, dates),
        pd.DataFrame(special.ndtr(scores[followed]).T, dates, table.index[followed]),
        draws[:, :DOTS],
        scenarios[followed, :DOTS],
        portfolio,
        var,
        es,
    )


def _as_scenario(fit: CopulaFit, scores: Array) -> Array:
    """The assets' returns if the copula were to draw these scores."""
    scenarios = fit.model.scenarios_from(scores[list(fit.model.risky), None], days=1)
    return fit.valuation.revalue(scenarios)[:, 0]


def _uniform(u: float) -> str:
    if u < 1e-4:
        return "below 0.0001"
    if u > 1 - 1e-4:
        return "above 0.9999"
    return f"{u:.4f}"


def _margin_steps(own: pd.Series, when: str, by_rank: bool, window: int) -> list[str]:
    caveat = ""
    if not is_measurable(min(own["uniform"], 1 - own["uniform"]), window):
        caveat = " The window cannot measure so rare a move: the margin's tail was too thin for that day."
    source = "By its rank in the window" if by_rank else "Under the margin's error distribution"
    return [
        f"On {when} {own.name} moved the portfolio most, with a log return of {own['return']:+z.2%} where its margin "
        f"expected a volatility of {own['volatility']:.2%}.",
        f"Less its mean and over its volatility of {own['volatility']:.2%}, {own.name}'s {own['return']:+z.2%} is a "
        f"residual of {own['residual']:+z.2f}: a shock on a scale that calm and wild times share.",
        f"{source}, the chance of a residual of {own['residual']:+z.2f} or lower is {_uniform(own['uniform'])}. That "
        f"is the day's uniform, on a scale that all assets share.{caveat}",
    ]


def _copula_step(u: pd.Series, draws: Array, family: str) -> str:
    if len(u) == 1:
        return f"One asset has nothing to be joined to, so its {draws.shape[1]:,} draws are plain uniforms."
    at = u.to_numpy()[:, None]
    together = int(np.where(at < 0.5, draws <= at, draws >= at).all(axis=0).sum())
    apart = draws.shape[1] * np.minimum(at, 1 - at).prod()
    expected = f"{apart:,.1f}" if apart >= 0.1 else "fewer than 0.1"
    return (
        f"The copula ({CHOICES['copula'][family]}) joins the uniforms: {' and '.join(u.index)} are both as far out as "
        f"on that day in {together:,} of its {draws.shape[1]:,} draws, against {expected} if they were independent."
    )


def _pricing_steps(table: pd.DataFrame, own: pd.Series) -> list[str]:
    now, then = (f"{own[name]:.2%}" for name in ("next_volatility", "volatility"))
    volatility = f"still {now}" if now == then else f"now {now} instead of {then}"
    return [
        f"Each draw goes back through the margins. With {own.name}'s volatility {volatility}, a draw like that day "
        f"becomes a return of {own['scenario']:+z.2%}.",
        f"The weights enter last. In this scenario {own.name}, at {own['weight']:z.1%} of the portfolio, brings "
        f"{own['pnl']:+z.2%}, and the whole portfolio's profit and loss is {table['pnl'].sum():+z.2%}.",
    ]
