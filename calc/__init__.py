"""The tariff as pure functions: no database, no clock, and no files but its rulebooks."""
