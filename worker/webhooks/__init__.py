"""The ledger's entries, sent to other services. docs/events.md is the manual.

dispatcher  which process sends what, and when      endpoint  where it may go, and one signed request
"""
