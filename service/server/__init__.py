"""`heliofit serve`: the HTTP API, and the duties that keep a database current."""
