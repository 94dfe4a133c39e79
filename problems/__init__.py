"""This layer holds frozen, validated and labelled records of what was observed and assumed."""
