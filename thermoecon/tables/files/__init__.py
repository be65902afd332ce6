"""From the bytes of a text file or a workbook to cells."""
