"""Each asset alone: an ARMA mean, a GARCH variance and a law for the standardised residuals."""
