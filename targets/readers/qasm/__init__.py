"""OpenQASM 2 and 3. `syntax` parses the text; `interpreter` runs all of it that is known at compile time."""
