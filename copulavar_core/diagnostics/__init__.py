"""Moments and tests of one series, for returns and for residuals."""
