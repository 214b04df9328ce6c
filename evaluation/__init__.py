"""Scoring pipelines against truth and references, and tuning them."""
