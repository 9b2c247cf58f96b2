"""The Great Expectations suites, and the evidence that they judge."""
