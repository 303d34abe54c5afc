"""Makes an HTML page of any file or folder."""
