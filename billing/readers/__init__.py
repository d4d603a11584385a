"""Bytes in, exact values out. No database.

sheets    a file's bytes → rows of text, whatever the format
dating    a date for rows that have none, from notes or from its parts
tables    rows → columns under a heading
numbers, stamps    one cell → a value
layout, clues, spans, numerals    which columns tell the time
headings, names, titles, roles    what each other column is
columns, kinds    which column, rows and unit are meant
slots, timeline, lengths    each row → its start and its length
marks, registers    what statuses, multipliers and dials do to the values
intervals    placed values → whole hours or days
series    all of that → a month of hours or days
preview   the first rows, with each column's role
records   the same cells as sales, movements, payments or spending
"""
