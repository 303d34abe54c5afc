"""What is done to results of every format once they are read."""
