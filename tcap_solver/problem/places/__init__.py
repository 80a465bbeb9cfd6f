"""Times that follow from coordinates.

places       `Places`, as a caller gives them and as a job's JSON has them
checks       from the caller's coordinates, delays and skills to arrays
axes         which columns of a list are coordinates
travel       the time between two places, which is the same on every machine
nearby       the pairs within a time, found without looking at all pairs
binary       places as bytes, for Redis, the database and the fingerprint
"""

from tcap_solver.problem.places.places import Places

__all__ = ["Places"]
