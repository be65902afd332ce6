"""What a heat store adds: loops that run for a share of each row, and a level that joins the rows."""
