"""Prices from samples, files and Yahoo, and the returns that follow from them."""
