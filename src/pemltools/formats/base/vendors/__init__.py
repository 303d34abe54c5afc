"""What the readers of instruments' own files share."""
