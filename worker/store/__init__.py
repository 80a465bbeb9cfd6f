"""The record, in SQLite or PostgreSQL.

schema    the tables                      writes     add and prune
database  connections and their errors    postgres   COPY, and rival writers
migrate   the only way to a schema        summaries  list and look up
                                          records    load whole records
"""
