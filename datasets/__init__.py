"""Images paired with their truth."""
