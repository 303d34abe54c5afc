"""Builds PEML documents from files, and runs the gel workflow of Proteios on them."""
