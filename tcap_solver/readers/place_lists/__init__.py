"""Two lists of places, such as vehicles and calls, as one problem. docs/places.md describes them.

options      the flags that only places have
units        lengths and speeds as people write them
coordinates  finds a list's coordinates, and reads them
place_list   one list, with its labels and the columns that the flags name
joining      from two lists to a draft
"""
