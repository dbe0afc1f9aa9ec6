"""The Beam jobs. Each element publishes its own file, so a retried bundle duplicates nothing
and a job that is run again does only what is missing."""
