"""The strata that several variables make, and what each one holds."""
