"""Pictures, one file a family. matplotlib is loaded only to draw."""
