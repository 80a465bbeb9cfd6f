"""The side of those who submit: send jobs, and wait for their results."""
