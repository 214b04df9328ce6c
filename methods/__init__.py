"""Methods and pipelines."""
