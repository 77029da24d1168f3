"""A finished plan in, files out."""

from flows.publish.run_folder import jobs, write_run

__all__ = ["jobs", "write_run"]
