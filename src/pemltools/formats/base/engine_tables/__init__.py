"""The reader of engines' tables. A TOML file describes a table's columns, and a dialect its oddities."""
