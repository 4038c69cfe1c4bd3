"""What the compiled loops of the ECG and the PPG have in common."""
