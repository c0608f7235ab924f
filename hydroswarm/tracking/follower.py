from hydroswarm.tracking.sync import MirrorProcess as Follower

__all__ = ["Follower"]
