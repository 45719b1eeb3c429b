"""Where nodes go. Methods see only a `Problem`, so each works for every profile."""
