"""Building a corpus from a library's sources."""
