"""The compiled search. Kernels see a matrix with no more senders than receivers.

blocks    64 times in vector registers        state     what the kernels share
bitsets   sets of receivers                   bound     lower bounds, from reading the matrix
matching  a largest matching within a bound   search    one alternating path
optimum   the algorithm, as one call
"""
