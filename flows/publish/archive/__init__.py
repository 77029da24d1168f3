"""The output folder: published runs, `latest`, and the list of past runs."""
