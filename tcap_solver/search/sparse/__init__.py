"""The search on lists of allowed pairs, which also knows capacities.

engine     the algorithm, as one call              network   the problem's arrays, and pairs in it
threshold  the least time that allows a plan       graph     the cells within a threshold
leap       a higher bound, from a shortage         matching  the most pairs, with all capacities 1
cycles     the way from a start to the optimum     flow      the most pairs, with any capacities
"""
