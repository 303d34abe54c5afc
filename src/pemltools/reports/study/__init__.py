"""The sections of a page that show a whole study."""
