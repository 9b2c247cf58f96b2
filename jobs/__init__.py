"""The jobs. Each reads the store, computes, and commits once."""
