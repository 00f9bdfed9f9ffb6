"""Reading users' files as they really save them, and writing ours so that nothing is lost."""
