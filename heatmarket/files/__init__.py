"""What every tool shares of files: tables, series, documents, books, results and safe output."""
