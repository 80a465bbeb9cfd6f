"""Posts the ledger's entries to other services. docs/events.md is the manual.

dispatcher  which process sends what, and when
endpoint    which addresses are allowed, and one signed request
"""
