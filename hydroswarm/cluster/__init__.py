"""Carrying out runs on Ray: a private one on this machine, or the user's cluster.

    driver -> pool == pipe ==> dispatcher -> worker set -> workers (Ray actors)

Ray's client takes over signals, reads the environment once, blocks while it connects and ends its
process when the cluster dies. So it lives in a child process, with the dispatcher, which also
keeps the workers fed while the driver is busy writing.
"""
