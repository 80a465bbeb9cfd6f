"""The side of the workers: take jobs, and publish their results."""
