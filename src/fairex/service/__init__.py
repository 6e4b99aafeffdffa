"""A round between institutions: the database, the API, the web pages and the client."""
