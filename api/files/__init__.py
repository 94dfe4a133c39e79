"""This package writes results to files, and opens saved fits. It does not depend on any family of problems."""
