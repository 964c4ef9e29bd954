"""Results that outlive a rerun. Keys hold the prices' digest and never the weights."""

import streamlit as st

from copulavar_core import Forecast, Prices, Settings, forecast_risk, load_sample
from copulavar_core.backtest.rolling import RollingFits
from copulavar_core.data.prices import digest_of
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


@st.cache_resource(max_entries=4, show_spinner=False, hash_funcs={Prices: digest_of})
def rolling_fits(prices: Prices, settings: Settings, days: int, refit_every: int) -> RollingFits:
    """For the last `days` days, or as many as there are."""
    dates = prices.returns.index
    start = dates[-days] if len(dates) - days > settings.window else None
    return RollingFits(prices, settings, start=start, refit_every=refit_every)
