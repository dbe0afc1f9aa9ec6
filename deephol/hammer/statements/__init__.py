"""Reading statements as people type them."""
