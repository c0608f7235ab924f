"""A workspace's studies taken together: looking back on them, and deleting, packing and merging."""
