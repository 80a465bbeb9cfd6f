"""The search on lists of allowed pairs, which also knows capacities.

engine     `find_optimum`: the whole algorithm
network    the problem as arrays
threshold  the least time that allows a plan
leap       a higher bound, from a shortage
graph      the cells within one threshold
matching   the most pairs in a graph, if every capacity is 1
flow       the most pairs in a graph, for any capacities
labels     push-relabel, the method of those two
shipments  what each receiver holds in a flow
cycles     the way from a start to an optimal plan
"""
