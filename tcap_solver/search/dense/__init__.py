"""The engine for one-to-one problems on a full matrix. Its kernels see no more senders than receivers.

The way in
  engine     `solve_dense`: from matrices to solutions
  optimum    the whole algorithm, as one compiled call for many matrices
  log        the answers, as the kernels write them down
The steps of the algorithm
  starts     the plan that a history begins with
  cycles     the paper's iterations
  hungarian  the least total of a small matrix, with its prices
What those steps use
  state      the arrays that the kernels share
  bound      the first lower bound, and reading rows
  matching   the most pairs within the bound
  leap       a higher bound, when many senders are stuck
  band       a list of the cells just above the bound
  paths      one alternating path
  bitsets    sets of receivers
  transpose  a tall matrix, turned over
"""
