"""These modules define the problem of many groups that borrow from each other."""
