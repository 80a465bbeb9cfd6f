"""What an auditor uses.

checks   one record is sound                    exports  a record as a document
ledger   none is missing, replaced or extra     proofs   one record is under a checkpoint
"""
