"""Works out the columns that the suites expect. Nothing here decides what is flagged."""
