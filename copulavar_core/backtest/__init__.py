"""Rolling forecasts, and tests of whether they held. An exceedance is a loss strictly above VaR."""
