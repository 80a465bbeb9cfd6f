"""Third step, for text and sheets: find the table among the cells, then its labels and its times."""
