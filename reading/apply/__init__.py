"""These modules follow a plan to turn cells into tidy data. They make no guess."""
