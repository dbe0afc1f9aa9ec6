"""Proving a goal as a similar one was proved."""
