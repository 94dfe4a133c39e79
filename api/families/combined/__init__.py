"""This family presents the fit of several sources about one distribution."""
