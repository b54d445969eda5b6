"""The one reader of users' tables: from the cells of any file to what they mean."""
