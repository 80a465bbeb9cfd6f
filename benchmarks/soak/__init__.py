"""Send jobs while killing every part of the service. Then see that nothing was lost or doubled.

run        the service, the jobs, and the comparison at the end
faults     the kills, and the failover
followers  a listener and a webhook, which should each learn of every entry of the ledger
"""

from benchmarks.soak.run import Plan, main, soak

__all__ = ["Plan", "main", "soak"]
