"""A document as a file: HTML, PDF, LaTeX or a workbook."""
