"""The settings that tools leave beside their tables: one module for each tool."""
