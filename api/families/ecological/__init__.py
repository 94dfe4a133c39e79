"""This family covers ecological inference: how groups behaved, given only the totals of many units."""
