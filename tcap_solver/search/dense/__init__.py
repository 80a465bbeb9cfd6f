"""The compiled search. Kernels see a matrix with no more senders than receivers.

optimum   the algorithm, as one call            state      what the kernels share
search    one alternating path                  blocks     64 times in vector registers
matching  a largest matching within the bound   bitsets    sets of receivers
bound     the first bound, and reading rows     selection  the k-th smallest
leap      a higher bound for many senders       compiler   how kernels are compiled
band      the cells just above the bound
"""
