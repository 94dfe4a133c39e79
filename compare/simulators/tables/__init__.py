"""This package simulates tables and their margins, and estimates the evidence of those margins."""
