"""Each subpackage holds one family of models, with its zoo entries, examples, answers, reports, plots and commands."""
