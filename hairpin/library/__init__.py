"""A folder of phrases: finding its files, describing them, caching that, and searching it."""
