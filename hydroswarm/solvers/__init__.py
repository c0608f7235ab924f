"""The optimisers. They see a search space and know nothing of water."""
