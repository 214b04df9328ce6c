"""What the explorer knows and computes. Nothing here needs a screen."""
