"""This package samples the tables that meet given margins, which NUTS cannot do."""
