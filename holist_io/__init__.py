"""Files on a disk or in a bucket, the cache, locks, and the two errors that every layer raises."""
