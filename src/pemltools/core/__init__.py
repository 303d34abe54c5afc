"""What every part needs: errors, notes, limits, options, and running work on several cores."""
