"""What users hold. These classes and functions check their input, delegate, and wrap the results."""
