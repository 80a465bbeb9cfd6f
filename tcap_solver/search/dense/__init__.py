"""The engine for a plain matrix. Kernels see one with no more senders than receivers.

engine    from matrices to solutions            log        the answers, written as arrays
optimum   the algorithm, as one compiled call   state      what the kernels share
bound     the first bound, and reading rows     bitsets    sets of receivers
matching  a largest matching within the bound   selection  the k-th smallest
leap      a higher bound for many senders       transpose  a tall matrix, turned over
band      the cells just above the bound        paths      one alternating path
"""
