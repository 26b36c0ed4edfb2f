"""Names, matrices and files in; tables out. Nothing that is read is ever evaluated."""
