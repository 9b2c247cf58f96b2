"""`heliofit serve`: the HTTP API, and the background that keep a database current."""
