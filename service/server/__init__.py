"""`heliofit serve`: the HTTP API, and the background jobs that keep a database current."""
