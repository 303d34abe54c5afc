"""What the readers and writers of search results share."""
