"""The regular rows of a large long table, which pyarrow splits into `columns`.

One holds the `times`. The `labels` of the others are found by `hashing` their cells and `numbering` them.
Anything that pyarrow might split otherwise than the csv module does is left to that, and cells that are not
plain go the way of a small file's. So the size of a file changes neither its times nor its errors.
"""
