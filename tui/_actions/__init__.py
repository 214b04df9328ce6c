"""What the commands do, where that takes a dialog or a background job."""
