"""Days of signal at full speed."""
