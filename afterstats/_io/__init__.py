"""Files: users' tables, and saved results."""
