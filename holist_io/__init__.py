"""Files on a disk or in a bucket, the cache, and the two errors that every layer raises."""

__all__: list[str] = []
