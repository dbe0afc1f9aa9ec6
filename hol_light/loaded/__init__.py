"""A library that HOL Light has really loaded. It is kept warm, and forked at any of its
theorems."""
