"""All the series of a study in one fit."""
