"""Bytes in, exact values out. No database.

sheets    a file's bytes → rows of text, whatever the format
tables    rows → columns under a heading
numbers, stamps    one cell → a value
columns   which column, rows and unit are meant
timeline  each row → its instant
series    all of that → a month of hours or days
records   the same cells as sales, movements, payments or spending
"""
