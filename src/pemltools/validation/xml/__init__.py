"""The checks that every XML standard gets: schema, ids, terms and the MIAPE checklist."""
