"""Questions to a forecast: where its risk comes from, and what would change it."""
