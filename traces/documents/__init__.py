"""One description of a document, drawn to a terminal, a page or a workbook."""
