"""The file formats. Each registers itself, and imports only `base` and `tabular`, never another format."""
