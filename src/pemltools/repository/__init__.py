"""A lab's store of validated documents: storage, rights, queries and jobs."""
