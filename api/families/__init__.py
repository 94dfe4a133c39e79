"""Each folder here holds one family's zoo entries, examples, answers, reports, plots and commands."""
