"""All that faces a person: the command, the dashboard and its charts. Nothing here is public API."""
