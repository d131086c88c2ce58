"""A document as a file: HTML, PDF, Word, LaTeX or a workbook."""
