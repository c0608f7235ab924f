"""Runs on Ray: the actor, the pool, and the cluster that hosts them."""
