"""What a run with `--territories` publishes besides its routes."""
