"""The record, in SQLite or PostgreSQL.

The database                          Writing                       Reading
  schema    the tables                  writes   add records          queries     list and look up
  address   its URL                     pruning  delete old ones      records     load whole records
  database  transactions and errors     bulk     many rows at once    statistics  overviews
  postgres  what a server adds          arrays   as PostgreSQL takes them
  migrate   the only way to a schema

Beside the records
  ledger    what happened, in order     tree     its hashes           mentions    the index of labels
  tokens    who may use the API
"""
