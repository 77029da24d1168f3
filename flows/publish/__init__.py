"""A finished plan in, files out."""

from flows.publish.run_folder import jobs
