"""This layer turns labelled data of any kind into checked counts and tables."""
