"""One run through the whole product, on a field that ships with it."""
