"""This layer turns files and DataFrames into tidy, labelled data. It knows no family and no command-line flag.

`formats` turns bytes into cells, `detect` makes every guess and writes it in a plan, and `apply` follows a plan. The
modules in `readers` join those steps for each shape of data that a problem may need.
"""
