"""The `bulk` of a large long table's rows, whose `blocks` pyarrow splits into `columns`.

One holds the `times`. The others hold `labels`, which are packed as `words` for their `numbering`, and then
checked for other `spellings`. Anything that pyarrow might split otherwise than the csv module does is left to
that, and cells that are not plain go the way of a small file's. So the size of a file changes neither its
times nor its errors.
"""
