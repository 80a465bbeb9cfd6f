"""Look at the jobs that wait and at the workers."""
