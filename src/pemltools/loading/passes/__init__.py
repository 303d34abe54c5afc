"""What is done to the results of every format once they are read."""
