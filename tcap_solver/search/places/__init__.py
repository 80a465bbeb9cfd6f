"""The engine for places, which needs no table of times.

It is the sparse engine with a k-d tree on each side in place of the lists of cells. The thresholds, the leaps
and the proofs are that engine's own.

costs     what stands for a time inside this engine
tree      a k-d tree, whose boxes shrink as places are taken out
nearest   the least costs out of a shortage, for a leap
relabel   the breadth-first search from the lines with room
push      a round of pushes
engine    the network and the flow that the sparse engine's search works on
"""
