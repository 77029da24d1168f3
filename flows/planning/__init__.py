"""The steps of a plan: plain functions over frozen dataclasses, which know nothing of Prefect."""
