"""The blocking flow shop, with Taillard's instances and a reader for files of processing times."""
