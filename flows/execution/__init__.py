"""Running the steps: worker processes, the cache of answers, progress reports and Prefect."""
