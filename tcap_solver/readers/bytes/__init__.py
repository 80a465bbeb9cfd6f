"""First step: open a file, unpack it, and decode its text."""
