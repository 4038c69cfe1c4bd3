"""The screening model: its file, its answer and the advice that follows."""
