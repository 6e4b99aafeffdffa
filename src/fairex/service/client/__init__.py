"""The service's client. It imports nothing of the server, and speaks only its JSON API."""
