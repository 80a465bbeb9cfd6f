"""All that needs Numba. Nothing here is used to verify an answer."""
