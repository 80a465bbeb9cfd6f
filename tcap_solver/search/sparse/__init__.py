"""The search on lists of allowed pairs, which also knows capacities.

engine     the algorithm, as one call             graph      the cells within a threshold
threshold  the least time that allows a plan      matching   its most pairs, if every capacity is 1
leap       a higher bound, from a shortage        flow       its most pairs, for any capacities
cycles     the way from a start to the optimum    labels     the method that those two share
network    the problem as arrays, and its pairs   shipments  what each receiver holds in a flow
"""
