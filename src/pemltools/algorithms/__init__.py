"""Methods on columns and arrays. They touch no file, and print nothing."""
