"""O(L) in any signature, and its subgroups that hold the stable part of SO+(L)."""
