"""Quality checks and gap filling: frames in, flags and fills out."""
