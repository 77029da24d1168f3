"""Settings and files in, the model out."""
