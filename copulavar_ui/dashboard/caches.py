"""Results that outlive a rerun. Keys hold the prices' digest and never the weights."""

import pandas as pd
import streamlit as st

from copulavar_core import Forecast, Prices, Settings, describe_returns, forecast_risk, load_sample
from copulavar_core.backtest.rolling import RollingFits
from copulavar_core.data.prices import digest_of
from copulavar_core.diagnostics.returns import Description
from copulavar_core.risk.forecast import fit_of
from copulavar_core.risk.pairs import Pair
from copulavar_core.warm_up import warm_up


@st.cache_resource(
    show_spinner="Starting the numerical engine. The first start compiles it, which takes up to half a minute.",
    show_time=True,
)
def start_engine() -> None:
    warm_up()


@st.cache_resource(show_spinner=False)
def sample(name: str) -> Prices:
    return load_sample(name)


@st.cache_resource(max_entries=4, show_spinner="Fitting the model", hash_funcs={Prices: digest_of})
def forecast(prices: Prices, settings: Settings) -> Forecast:
    return forecast_risk(prices, settings)


@st.cache_resource(max_entries=16, show_spinner=False, hash_funcs={Prices: digest_of})
def rival(prices: Prices, model: str, window: int, aggregate: str) -> Forecast:
    return forecast_risk(prices, Settings(model=model, window=window, aggregate=aggregate))


@st.cache_resource(max_entries=4, show_spinner="Fitting every family", hash_funcs={Prices: digest_of})
def pair(prices: Prices, settings: Settings, names: tuple[str, str]) -> Pair:
    return Pair(fit_of(forecast(prices, settings)), names)


@st.cache_resource(max_entries=4, show_spinner=False, hash_funcs={Prices: digest_of})
def rolling_fits(
    prices: Prices, settings: Settings, days: int, step: int, refit_every: int, scheme: str
) -> RollingFits:
    """For the last `days` days, or as many as there are."""
    dates = prices.returns.index
    start = dates[-days] if len(dates) - days > settings.window else None
    refit_every = 1 if scheme == "once" else refit_every
    return RollingFits(prices, settings, start=start, step=step, refit_every=refit_every, scheme=scheme)


@st.cache_resource(max_entries=4, show_spinner=False, hash_funcs={Prices: digest_of})
def moments(prices: Prices) -> pd.DataFrame:
    return describe_returns(prices).moments


@st.cache_resource(max_entries=64, show_spinner="Testing the returns", hash_funcs={Prices: digest_of})
def return_tests(prices: Prices, asset: str) -> pd.DataFrame:
    return Description(prices.returns[[asset]]).tests.loc[asset]
