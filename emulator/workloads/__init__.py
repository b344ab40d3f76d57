"""Which files exist, and who asks for them when."""
