"""The models and peers that the suites run."""
