"""What the public classes share, and users never see: plain cores, conversions, and running an engine."""
