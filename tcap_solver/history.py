"""Version 0.2 defined `Iteration` here, so programs may import it from here."""

from tcap_solver.solution import Iteration

__all__ = ["Iteration"]
